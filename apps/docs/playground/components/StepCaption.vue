<script setup lang="ts">
import { computed } from 'vue';
import type { Cell } from '../arrow-keys';
import { short } from '../format';
import type { Step } from '../worker/trace';

const props = defineProps<{ step: Step; at: number; total: number; cell: Cell }>();

const arithmetic = computed((): string => {
  const { column, row, activeRows, activeColumns, values, transposed } = props.step;
  const [r, c] = [props.cell.row, props.cell.column];
  if (!activeRows[r] || !activeColumns[c]) return `is out of this input's reach, and stays ${short(values[r][c])}`;
  const factors = transposed ? [row[c], column[r]] : [column[r], row[c]];
  return `gains ${factors.map(short).join(' × ')}, which makes ${short(values[r][c])}`;
});
</script>

<template>
  <div class="caption">
    <p class="title">Outer product {{ at + 1 }} of {{ total }}</p>
    <dl>
      <dt>Coefficients</dt>
      <dd>from line <span class="sm-badge">{{ step.line + 1 }}</span></dd>
      <dt>Input</dt>
      <dd>{{ step.input }}</dd>
      <dt>Tile</dt>
      <dd>ZA{{ step.tile }}</dd>
      <dt>Selected cell</dt>
      <dd>{{ arithmetic }}</dd>
    </dl>
  </div>
</template>
