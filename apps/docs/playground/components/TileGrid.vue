<script setup lang="ts">
// A tile's values. One cell is selected, by a click or the arrow keys.
import { useTemplateRef } from 'vue';
import { afterArrowKey, type Cell } from '../arrow-keys';
import { short } from '../format';

const props = defineProps<{ values: readonly (readonly number[])[]; changed: (cell: Cell) => boolean }>();
const selected = defineModel<Cell>({ required: true });
const host = useTemplateRef<HTMLElement>('host');

const isSelected = (row: number, column: number): boolean =>
  row === selected.value.row && column === selected.value.column;

function move(event: KeyboardEvent): void {
  const { length } = props.values;
  const to = afterArrowKey(event, selected.value, length, length);
  if (!to) return;
  selected.value = to;
  host.value?.querySelectorAll('button')[to.row * length + to.column].focus();
}
</script>

<template>
  <div ref="host" class="tile" :style="{ gridTemplateColumns: `repeat(${values.length}, var(--cell))` }">
    <template v-for="(line, row) in values" :key="row">
      <button
        v-for="(value, column) in line"
        :key="column"
        type="button"
        :class="{ changed: changed({ row, column }), empty: value === 0 }"
        :aria-label="`Row ${row}, column ${column}: ${short(value)}`"
        :aria-pressed="isSelected(row, column)"
        :tabindex="isSelected(row, column) ? 0 : -1"
        @click="selected = { row, column }"
        @keydown="move"
      >
        {{ short(value) }}
      </button>
    </template>
  </div>
</template>

<style scoped>
.tile {
  display: grid;
  grid-auto-rows: var(--cell);
  gap: 2px;
}
button {
  display: grid;
  place-content: center;
  font-size: inherit;
  background: var(--vp-c-default-soft);
  border-radius: 4px;
}
.empty {
  color: var(--vp-c-text-3);
  background: var(--vp-c-bg-alt);
}
.changed {
  background: color-mix(in srgb, var(--colour) 30%, transparent);
}
button[aria-pressed="true"] {
  font-weight: 700;
  box-shadow: inset 0 0 0 2px var(--vp-c-text-1);
}
</style>
