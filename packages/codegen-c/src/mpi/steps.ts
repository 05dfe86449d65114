// The time loop of one rank, around the kernel's own `update` routines.
import { type Kernel, sumsOf } from '@sm/ir';
import { elementType, fold } from '../syntax';
import { fieldOrder, stepsSignature } from './interface';

const list = (count: number, item: (at: number) => string): string[] =>
  Array.from({ length: count }, (_, at) => item(at));

/** For each statement, whether it reads each field away from the cell that it writes. */
function neighboursRead({ stencil }: Kernel): number[][] {
  return stencil.statements.map(({ value }) => {
    const taps = sumsOf(value).flatMap((sum) => sum.taps);
    return stencil.fields.map((_, field) =>
      Number(taps.some((tap) => tap.field === field && tap.offset.some(Boolean))),
    );
  });
}

function updateDefinition(kernel: Kernel, name: string): string {
  const { axes, fields, scalars, statements } = kernel.stencil;
  const real = elementType(kernel.dtype);
  const args = [
    ...list(axes.length, (a) => `shape[${a}]`),
    ...list(axes.length - 1, (a) => list(axes.length - 1 - a, (b) => `shape[${a + b + 1}]`).join(' * ')),
    ...list(axes.length, (a) => (a ? `lo[${a}]` : 'from')),
    ...list(axes.length, (a) => (a ? `hi[${a}]` : 'to')),
    '1',
    ...list(fields.length, (f) => `grids[${f}]`),
    ...list(scalars.length, (s) => `scalars[${s}]`),
  ];
  const calls = statements.flatMap((_, s) =>
    fold(`    if (statement == ${s}) ${name}_update${s}(${args.join(', ')});`),
  );
  return `/* One statement on the cells from lo up to hi, shared among this rank's threads. */
static void ${name}_mpi_update(int statement, const ptrdiff_t *shape, const ptrdiff_t *lo, const ptrdiff_t *hi,
    ${real} *const *grids, const ${real} *scalars) {
  (void)scalars;
#ifdef _OPENMP
#pragma omp parallel
#endif
  {
    ptrdiff_t thread = 0, threads = 1;
#ifdef _OPENMP
    thread = omp_get_thread_num(), threads = omp_get_num_threads();
#endif
    const ptrdiff_t length = hi[0] - lo[0], from = lo[0] + length * thread / threads;
    const ptrdiff_t to = lo[0] + length * (thread + 1) / threads;
${calls.join('\n')}
  }
}`;
}

function overlapDefinition(kernel: Kernel, name: string): string {
  const real = elementType(kernel.dtype);
  return `/* One statement on the own cells: those that read no halo while the halos travel, and then the rest. */
static void ${name}_mpi_overlap(int statement, const ${name}_mpi_part *part, int pending, MPI_Request *requests,
    ${real} *const *grids, const ${real} *scalars) {
  ptrdiff_t first[SM_AXES], end[SM_AXES], lo[SM_AXES], hi[SM_AXES];
  for (int a = 0; a < SM_AXES; a++) {
    const ptrdiff_t before = part->first[a], last = before + part->count[a], after = part->shape[a] - last;
    lo[a] = first[a] = 2 * before;
    hi[a] = end[a] = last - after > first[a] ? last - after : first[a];
  }
  /* Most MPI libraries move data only inside their own calls, so the interior goes in pieces with a call between. */
  const int pieces = pending > 0 ? 4 : 1;
  for (int piece = 0, arrived = 0; piece < pieces; piece++) {
    lo[0] = first[0] + (end[0] - first[0]) * piece / pieces;
    hi[0] = first[0] + (end[0] - first[0]) * (piece + 1) / pieces;
    ${name}_mpi_update(statement, part->shape, lo, hi, grids, scalars);
    for (int n = 0; n < pending; n++) MPI_Test(&requests[n], &arrived, MPI_STATUS_IGNORE);
  }
  for (int n = 0; n < pending; n++) MPI_Wait(&requests[n], MPI_STATUS_IGNORE);
  for (int slab = 0; slab < 2 * SM_AXES; slab++) {
    const int axis = slab / 2;
    for (int a = 0; a < SM_AXES; a++) {
      lo[a] = a < axis ? first[a] : part->first[a];
      hi[a] = a < axis ? end[a] : part->first[a] + part->count[a];
    }
    if (slab % 2 == 0) hi[axis] = first[axis];
    else lo[axis] = end[axis];
    if (lo[axis] < hi[axis]) ${name}_mpi_update(statement, part->shape, lo, hi, grids, scalars);
  }
}`;
}

export function stepsDefinitions(kernel: Kernel, name: string): string {
  const { fields, scalars, statements, chains } = kernel.stencil;
  const real = elementType(kernel.dtype);
  const values = list(scalars.length, (s) => `scalar${s}`);
  const names = [...fieldOrder(kernel).map((f) => `grid${f}`), ...values];
  const before = fields.map((_, f) => {
    const chain = chains.find((members) => members.includes(f));
    return chain?.at(chain.indexOf(f) - 1) ?? f;
  });
  const braces = (items: readonly unknown[]): string => `{${items.join(', ')}}`;
  return `${updateDefinition(kernel, name)}

${overlapDefinition(kernel, name)}

${stepsSignature(kernel, name, names)} {
  enum { SM_FIELDS = ${fields.length}, SM_STATEMENTS = ${statements.length} };
  /* The field that each statement writes, those whose halos it reads, and whose buffer each takes after a step. */
  static const int target[SM_STATEMENTS] = ${braces(statements.map((statement) => statement.target))};
  static const int reads[SM_STATEMENTS][SM_FIELDS] = ${braces(neighboursRead(kernel).map(braces))};
  static const int takes[SM_FIELDS] = ${braces(before)};
  ${real} *const given[SM_FIELDS] = ${braces(list(fields.length, (f) => `grid${f}`))};
  const ${real} scalars[] = ${braces(values.length > 0 ? values : [0])};
  if (!part) return SM_ERROR_ARGUMENT;
  /* No steps at all still check the CPU and the grids. */
  int status = ${name}_steps(part->shape, NULL, steps < 0 ? steps : 0, ${names.join(', ')});
  MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, part->all);
  if (status != SM_OK || part->cartesian == MPI_COMM_NULL) return status;

  ${name}_mpi_link links[SM_SIDES];
  const int neighbours = ${name}_mpi_connect(part, links);
  ${real} *grids[SM_FIELDS];
  int buffer[SM_FIELDS], fresh[SM_FIELDS] = {0}, moved = 0;
  for (int f = 0; f < SM_FIELDS; f++) grids[f] = given[buffer[f] = f];
  for (ptrdiff_t step = 0; step < steps; step++) {
    for (int statement = 0; statement < SM_STATEMENTS; statement++) {
      MPI_Request requests[2 * SM_SIDES * SM_FIELDS];
      int pending = 0;
      for (int f = 0; f < SM_FIELDS; f++) {
        if (!reads[statement][f] || fresh[buffer[f]]) continue;
        pending += ${name}_mpi_post(part->cartesian, links, neighbours, grids[f], requests + pending);
        fresh[buffer[f]] = 1;
      }
      ${name}_mpi_overlap(statement, part, pending, requests, grids, scalars);
      fresh[buffer[target[statement]]] = 0;
    }
    int next[SM_FIELDS];
    for (int f = 0; f < SM_FIELDS; f++) next[f] = buffer[takes[f]];
    for (int f = 0; f < SM_FIELDS; f++) grids[f] = given[buffer[f] = next[f]];
  }
  for (int n = 0; n < neighbours; n++) {
    MPI_Type_free(&links[n].sent);
    MPI_Type_free(&links[n].received);
  }

  /* Bring each field back to the buffer that it was given in. */
  ptrdiff_t cells = 1;
  for (int a = 0; a < SM_AXES; a++) cells *= part->shape[a];
  for (int f = 0; f < SM_FIELDS; f++) moved = moved || buffer[f] != f;
  for (ptrdiff_t cell = 0; moved && cell < cells; cell++) {
    ${real} value[SM_FIELDS];
    for (int f = 0; f < SM_FIELDS; f++) value[f] = grids[f][cell];
    for (int f = 0; f < SM_FIELDS; f++) if (buffer[f] != f) given[f][cell] = value[f];
  }
  return SM_OK;
}`;
}
