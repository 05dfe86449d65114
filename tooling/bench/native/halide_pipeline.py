"""A program's statements as Halide functions, under the schedules that Halide's users would try."""

import operator
from dataclasses import dataclass
from typing import Callable, Iterator

import halide as hl
import numpy as np

from weights import Json, factors_of

Place = tuple[hl.Expr, ...]

UNARY = {"neg": operator.neg, "sqrt": hl.sqrt, "abs": hl.abs, "exp": hl.exp}
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "min": hl.min, "max": hl.max}
TESTS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
JOINS = {"&&": operator.and_, "||": operator.or_}
BOUNDARIES = {"wrap": hl.BoundaryConditions.repeat_image, "nearest": hl.BoundaryConditions.repeat_edge}
# A formula with this many taps is worth storing, where a lighter one may be cheaper to compute again.
HEAVY_TAPS = 4


@dataclass(frozen=True)
class Schedule:
    # The vectors along a row, the rows and the planes that are unrolled.
    block: tuple[int, int, int]
    # In 3D, the rows of a panel that goes through all planes.
    panel: int = 0
    # Which stages get buffers: "none", "heavy" formulas, "all" formulas, or the "inputs" with their boundaries.
    stored: str = "none"
    # Whether a sum with separable weights takes two passes.
    separates: bool = False
    # The columns and rows for which the stages are stored.
    tile: tuple[int, int] = (0, 0)
    # Whether the stages are computed a row at a time, or for the whole tile first.
    slides: bool = False


BLOCKS = {
    2: [Schedule(block) for block in [(1, 1, 1), (4, 1, 1), (2, 2, 1), (2, 4, 1), (1, 4, 1), (1, 8, 1)]],
    3: [Schedule(block) for block in [(2, 1, 1), (1, 4, 1), (1, 2, 2)]]
    + [Schedule(block, panel=16) for block in [(2, 1, 1), (2, 2, 1), (2, 1, 2)]],
}
TILES = [((0, 64), True), ((0, 16), True), ((512, 64), True), ((96, 16), False)]


def sums_of(node: Json) -> Iterator[Json]:
    if node["kind"] == "sum":
        yield node
    for operand in ("test", "a", "b"):
        if operand in node:
            yield from sums_of(node[operand])


def schedules_of(case: Json) -> list[Schedule]:
    stencil = case["stencil"]
    blocks = BLOCKS[len(stencil["axes"])]
    sums = [node for statement in stencil["statements"] for node in sums_of(statement["value"])]
    separates = [False, True] if any(factors_of(node["taps"]) for node in sums) else [False]
    stored = ["heavy", "all"] if case["formulas"] else ["none"] if case["boundary"] == "fixed" else ["none", "inputs"]
    staged = [
        Schedule((vectors, 1, 1), 0, which, two, tile, slides)
        for which in stored
        for two in separates
        for tile, slides in TILES
        for vectors in ((1, 4) if two else (2,))
        if two or which != "none"
    ]
    return (blocks[:3] if case["formulas"] else blocks) + staged


class Pipeline:
    """Some statements that do not read each other's results, with the formulas that they read."""

    def __init__(self, case: Json, statements: list[Json], schedule: Schedule) -> None:
        stencil = case["stencil"]
        rank = len(stencil["axes"])
        self.schedule = schedule
        self.type = hl.Float(32 if case["dtype"] == "f32" else 64)
        self.axes = tuple(hl.Var(axis) for axis in "xyz"[:rank])
        self.fields = [hl.ImageParam(self.type, rank, f"field{f}") for f in range(len(stencil["fields"]))]
        self.scalar, self.time = hl.Param(self.type, "scalar"), hl.Param(hl.Int(32), "time")
        self.boundary = BOUNDARIES.get(case["boundary"])
        self.formulas = {formula["target"]: formula for formula in case["formulas"]}
        self.grids: dict[int, Callable[[Place], hl.Expr]] = {}
        self.stages: list[hl.Func] = []
        self.out = hl.Func("out")
        self.out[self.axes] = hl.Tuple([self.value(statement["value"]) for statement in statements])

    def constant(self, value: float) -> hl.Expr:
        """Halide's bindings round a Python float to single precision, so a double goes in by its bits."""
        if self.type.bits() == 32:
            return hl.f32(float(np.float32(value)))
        bits = int(np.float64(value).view(np.uint64))
        pieces = [hl.u64(bits >> shift & 0xFFFF) << hl.u64(shift) for shift in (0, 16, 32, 48)]
        return hl.reinterpret(hl.Float(64), pieces[0] | pieces[1] | pieces[2] | pieces[3])

    def stage(self, value: hl.Expr, is_stored: bool) -> Callable[[Place], hl.Expr]:
        function = hl.Func()
        function[self.axes] = value
        if is_stored:
            self.stages.append(function)
        return lambda place: function[place]

    def grid(self, field: int) -> Callable[[Place], hl.Expr]:
        if field not in self.grids:
            stored = self.schedule.stored
            if formula := self.formulas.get(field):
                taps = sum(len(node["taps"]) for node in sums_of(formula["value"]))
                is_stored = formula["isOffset"] and (stored == "all" or (stored == "heavy" and taps >= HEAVY_TAPS))
                self.grids[field] = self.stage(self.value(formula["value"]), is_stored)
            else:
                image = self.boundary(self.fields[field]) if self.boundary else self.fields[field]
                self.grids[field] = self.stage(image[self.axes], stored == "inputs")
        return self.grids[field]

    def read(self, grid: Callable[[Place], hl.Expr], offset: list[int]) -> hl.Expr:
        return grid(tuple(x + by for x, by in zip(self.axes, reversed(offset))))

    def weighted(self, terms: list[tuple[float, hl.Expr]]) -> hl.Expr:
        """Reads with equal weights are added before they are multiplied, as people write them."""
        groups: dict[float, list[hl.Expr]] = {}
        for weight, cell in terms:
            groups.setdefault(weight, []).append(cell)
        totals = [(weight, sum(cells[1:], cells[0])) for weight, cells in groups.items() if weight != 0]
        parts = [total if weight == 1 else self.constant(weight) * total for weight, total in totals]
        return sum(parts[1:], parts[0])

    def sum(self, taps: list[Json]) -> hl.Expr:
        factors = factors_of(taps) if self.schedule.separates else None
        if factors is None:
            return self.weighted([(tap["weight"], self.read(self.grid(tap["field"]), tap["offset"])) for tap in taps])
        (column, row), grid = factors, self.grid(taps[0]["field"])
        down = self.weighted([(w, self.read(grid, [y - len(column) // 2, 0])) for y, w in enumerate(column)])
        first = self.stage(down, True)
        return self.weighted([(w, self.read(first, [0, x - len(row) // 2])) for x, w in enumerate(row)])

    def lookup(self, lookup: Json) -> hl.Expr:
        if lookup["of"] == "time":
            return self.time
        axis = len(self.axes) - 1 - lookup["axis"]
        return self.fields[0].dim(axis).extent() if lookup["of"] == "size" else self.axes[axis] + lookup["at"]["by"]

    def test(self, node: Json) -> hl.Expr:
        if node.get("op") in TESTS:
            return TESTS[node["op"]](self.value(node["a"]), self.value(node["b"]))
        if node.get("op") in JOINS:
            return JOINS[node["op"]](self.test(node["a"]), self.test(node["b"]))
        return self.value(node) != self.constant(0)

    def value(self, node: Json) -> hl.Expr:
        kind, op = node["kind"], node.get("op")
        if kind == "sum":
            return self.sum(node["taps"])
        if kind in ("number", "scalar"):
            return self.constant(node["value"]) if kind == "number" else hl.Expr(self.scalar)
        if kind == "lookup":
            return hl.cast(self.type, self.lookup(node["lookup"]))
        if kind == "select":
            return hl.select(self.test(node["test"]), self.value(node["a"]), self.value(node["b"]))
        if op in TESTS or op in JOINS:
            return hl.select(self.test(node), self.constant(1), self.constant(0))
        a = self.value(node["a"])
        if kind == "unary":
            return UNARY[node["op"]](a)
        return a * a if op == "^" and node["b"].get("value") == 2 else BINARY[node["op"]](a, self.value(node["b"]))

    def compile(self, name: str, path: str, in_place: bool) -> None:
        """In place, no cell may be computed twice, so the last block of a row cannot overlap the one before it."""
        schedule, out, axes = self.schedule, self.out, self.axes
        target = hl.get_host_target().with_feature(hl.TargetFeature.NoAsserts)
        target = target.with_feature(hl.TargetFeature.NoBoundsQuery)
        lanes = target.natural_vector_size(self.type)
        tail = hl.TailStrategy.GuardWithIf if in_place else hl.TailStrategy.ShiftInwards
        outer = [hl.Var("columns"), hl.Var("rows")]
        if self.stages:
            for axis, part, size in zip(axes, outer, schedule.tile):
                if size:
                    out.split(axis, part, axis, size, tail)
            outer = [part for part, size in zip(outer, schedule.tile) if size]
        inner = [hl.Var(f"{axis.name()}i") for axis in axes]
        vectors, rows, planes = schedule.block
        for axis, part, size in zip(axes, inner, (vectors * lanes, rows, planes)):
            out.split(axis, axis, part, size, tail)
        out.reorder(*inner, *axes[:2], *(outer if self.stages else []), *axes[2:]).vectorize(inner[0])
        for part in inner[1:]:
            out.unroll(part)
        if schedule.panel:
            side = hl.Var("panel")
            out.split(axes[1], side, axes[1], schedule.panel // rows, hl.TailStrategy.GuardWithIf)
            out.reorder(axes[1], axes[2], side)
        for stage in self.stages:
            stage.store_at(out, outer[0]).compute_at(out, axes[1] if schedule.slides else outer[0])
            stage.vectorize(axes[0], vectors * lanes)
        out.compile_to_object(path, [*self.fields, self.scalar, self.time], name, target)
