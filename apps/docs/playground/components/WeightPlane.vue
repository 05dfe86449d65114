<script setup lang="ts">
// One plane of a sheet's weights, with the lines that lie in it drawn through them.
import { computed, ref, useTemplateRef } from 'vue';
import { afterArrowKey, type Cell } from '../arrow-keys';
import { lineColour, shifted, short } from '../format';
import type { Sheet, Stroke, Weight } from '../worker/cover';

/** `plane` is the offset on the first of three axes. */
const props = defineProps<{ sheet: Sheet; plane?: number; editable: boolean }>();
const emit = defineEmits<{ toggle: [offset: number[]] }>();

const span = (radius: number): number[] => Array.from({ length: 2 * radius + 1 }, (_, at) => at - radius);
const rows = computed(() => span(props.sheet.radius.at(-2) ?? 0));
const columns = computed(() => span(props.sheet.radius.at(-1) ?? 0));

interface Entry extends Cell, Partial<Weight> {
  readonly offset: number[];
  readonly label: string;
}

const cells = computed((): Entry[] => {
  const { axes, grid, weights } = props.sheet;
  const byOffset = new Map(weights.map((weight) => [`${weight.offset}`, weight]));
  return rows.value.flatMap((y, row) =>
    columns.value.map((x, column) => {
      const offset = [props.plane ?? 0, y, x].slice(-axes.length);
      const found = byOffset.get(`${offset}`);
      const unit = found?.lines.length ? `line ${found.lines.map((line) => line + 1)}` : 'vector unit';
      const read = `${grid}[${offset.map((by, axis) => shifted(axes[axis], by))}]`;
      return { ...found, offset, row, column, label: `${read}: ${found ? `${found.weight}, ${unit}` : 'no weight'}` };
    }),
  );
});

const strokes = computed(() => {
  const inPlane = ({ from, to }: Stroke): boolean =>
    from.length < 3 || (from[0] === props.plane && to[0] === props.plane);
  const point = (offset: readonly number[]): string =>
    `${(offset.at(-1) ?? 0) + columns.value.length / 2} ${(offset.at(-2) ?? 0) + rows.value.length / 2}`;
  return props.sheet.strokes
    .filter(inPlane)
    .map(({ line, from, to }) => ({ colour: lineColour(line), path: `M${point(from)}L${point(to)}` }));
});

// The plane is one stop for Tab, and the arrow keys move within it.
const host = useTemplateRef<HTMLElement>('host');
const focused = ref('');
const stop = computed(
  () => cells.value.find(({ offset }) => `${offset}` === focused.value) ?? cells.value[(cells.value.length - 1) / 2],
);

function move(event: KeyboardEvent, from: Cell): void {
  const to = afterArrowKey(event, from, rows.value.length, columns.value.length);
  if (to) host.value?.querySelectorAll('button')[to.row * columns.value.length + to.column].focus();
}
</script>

<template>
  <div class="plane" :style="{ '--columns': columns.length, '--rows': rows.length }">
    <span class="corner">{{ plane === undefined ? '' : shifted(sheet.axes[0], plane) }}</span>
    <div class="across" aria-hidden="true">
      <span v-for="x in columns" :key="x">{{ shifted(sheet.axes[sheet.axes.length - 1], x) }}</span>
    </div>
    <div class="down" aria-hidden="true">
      <span v-for="y in sheet.axes.length > 1 ? rows : []" :key="y">
        {{ shifted(sheet.axes[sheet.axes.length - 2], y) }}
      </span>
    </div>
    <div ref="host" class="cells">
      <svg :viewBox="`0 0 ${columns.length} ${rows.length}`" aria-hidden="true">
        <path v-for="({ colour, path }, at) in strokes" :key="at" :d="path" :stroke="colour" />
      </svg>
      <button
        v-for="cell in cells"
        :key="`${cell.offset}`"
        type="button"
        :class="{ full: cell.lines, vector: cell.lines?.length === 0, brief: short(cell.weight ?? 0).length < 3 }"
        :style="{ '--colour': lineColour(cell.lines?.[0]) }"
        :title="cell.label"
        :aria-label="cell.label"
        :aria-disabled="!editable"
        :tabindex="cell === stop ? 0 : -1"
        @click="editable && emit('toggle', cell.offset)"
        @focus="focused = `${cell.offset}`"
        @keydown="move($event, cell)"
      >
        <span>{{ cell.weight === undefined ? '' : short(cell.weight) }}</span>
      </button>
    </div>
  </div>
</template>

<style scoped>
.plane {
  /* As large as the panel allows, within reason. */
  --cell: clamp(26px, calc((100cqw - 34px) / var(--columns)), var(--largest-cell, 52px));
  display: grid;
  grid-template-columns: 28px max-content;
  font-size: 11px;
  line-height: 20px;
  color: var(--vp-c-text-2);
  white-space: nowrap;
}
.corner {
  font-weight: 700;
  color: var(--vp-c-text-1);
}
.across,
.down,
.cells {
  display: grid;
  place-items: center;
}
.across,
.cells {
  grid-template-columns: repeat(var(--columns), var(--cell));
}
.down,
.cells {
  grid-template-rows: repeat(var(--rows), var(--cell));
}
.down {
  justify-items: start;
}
.cells {
  position: relative;
  background: var(--vp-c-bg-alt);
  border-radius: 10px;
}
svg {
  position: absolute;
  inset: 0;
}
path {
  opacity: 0.26;
  stroke-width: 0.92;
  stroke-linecap: round;
}
button {
  position: relative;
  display: grid;
  place-items: center;
  width: 100%;
  height: 100%;
  font-size: calc(var(--cell) * 0.225);
  font-weight: 600;
  color: var(--vp-c-text-1);
  border-radius: 50%;
}
button[aria-disabled="true"] {
  cursor: default;
}
button span {
  display: grid;
  place-content: center;
  width: 4px;
  height: 4px;
  background: var(--vp-c-border);
  border-radius: 50%;
}
button[aria-disabled="false"]:hover {
  background: var(--vp-c-default-soft);
}
.full span {
  width: 80%;
  height: 80%;
  background: color-mix(in srgb, var(--colour) 10%, var(--vp-c-bg));
  border: 2px solid var(--colour);
}
.brief {
  font-size: max(12px, calc(var(--cell) * 0.26));
}
.vector span {
  border-style: dotted;
}
</style>
