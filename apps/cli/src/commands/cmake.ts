import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { compilerFlags } from '@sm/codegen-c';
import { presetStencil, type Stencil } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { type Command, Option } from 'commander';
import { addPlanFlags, choice, type PlanFlags } from '../flags';
import { RunError } from '../system/errors';

interface CmakeFlags extends PlanFlags {
  readonly flags?: boolean;
  readonly target: 'simd' | 'sme' | 'sve';
}

function cmake({ flags, target, dtype = 'f64', sme, schedule = 'auto' }: CmakeFlags): void {
  if (flags) {
    // The flags depend on a kernel's unit, and not on its stencil.
    const kernel = planSimd(presetStencil('1d3p') as Stencil, { isa: 'neon', dtype });
    console.log(
      compilerFlags({ ...kernel, unit: target, sme: sme === 2 && schedule === 'auto' ? 2 : undefined }).join(' '),
    );
    return;
  }
  const path = fileURLToPath(new URL('sm.cmake', import.meta.url));
  if (!existsSync(path)) throw new RunError(`${path} is missing. Build or install sm again.`);
  console.log(path.replaceAll('\\', '/'));
}

export function registerCmake(program: Command): void {
  const command = program.command('cmake').description('print the path of the CMake module that has sm_add_library');
  // The module asks for the C compiler's flags with these, and passes on whatever else it gives to sm compile.
  addPlanFlags(command)
    .addOption(new Option('--flags'))
    .addOption(choice('--target <target>', '', ['simd', 'sme', 'sve']).default('simd'));
  for (const option of command.options) option.hideHelp();
  command
    .allowUnknownOption()
    .allowExcessArguments()
    .addHelpText(
      'after',
      `
In CMakeLists.txt:
  execute_process(COMMAND sm cmake OUTPUT_VARIABLE SM_MODULE OUTPUT_STRIP_TRAILING_WHITESPACE)
  include(\${SM_MODULE})
  sm_add_library(heat STENCIL heat.stencil BOUNDARY wrap DTYPE f32 OPENMP)
  target_link_libraries(solver PRIVATE heat)`,
    )
    .action(cmake);
}
