"""Puts the built command inside the package."""
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

APPS = Path(__file__).resolve().parent.parent


class BuildWithCommand(build_py):  # type: ignore[misc]
    def run(self) -> None:
        built = APPS / "cli" / "dist"
        if not (built / "sm.js").exists():
            raise SystemExit(f"{built / 'sm.js'} is missing. Run `npm run sm` in the checkout first, which builds it.")
        super().run()
        package = Path(self.build_lib) / "smstencil"
        # Outside its npm package, only this ending tells Node that the file is a module.
        shutil.copyfile(built / "sm.js", package / "sm.mjs")
        shutil.copyfile(built / "THIRD-PARTY-NOTICES.txt", package / "THIRD-PARTY-NOTICES.txt")
        shutil.copyfile(APPS.parent / "LICENSE", package / "LICENSE")


setup(cmdclass={"build_py": BuildWithCommand})
