<script setup lang="ts">
// A tile as it fills, one outer product at a time. One step past the last is what the kernel stored.
import { computed, ref, watch } from 'vue';
import type { Cell } from '../arrow-keys';
import { lineColour } from '../format';
import type { Trace } from '../worker/trace';
import GridMap from './GridMap.vue';
import OperandVector from './OperandVector.vue';
import ResultCaption from './ResultCaption.vue';
import StepCaption from './StepCaption.vue';
import StepControls from './StepControls.vue';
import TileGrid from './TileGrid.vue';

const props = defineProps<{ trace: Trace }>();

const at = ref(0);
const cell = ref<Cell>({ row: 0, column: 0 });
watch(
  () => props.trace,
  () => {
    at.value = 0;
    cell.value = { row: 0, column: 0 };
  },
);

const done = computed(() => at.value >= props.trace.steps.length);
const step = computed(() => props.trace.steps[Math.min(at.value, props.trace.steps.length - 1)]);
const stored = computed(() => props.trace.result.map((row) => row.map((one) => one.stored)));
const changed = ({ row, column }: Cell): boolean =>
  done.value || (step.value.activeRows[row] && step.value.activeColumns[column]);
</script>

<template>
  <div class="stepper" :style="{ '--colour': done ? 'var(--vp-c-success-3)' : lineColour(step.line) }">
    <div class="product" :class="{ done }">
      <span class="sign" aria-hidden="true">⊗</span>
      <OperandVector
        class="top"
        :values="step.row"
        :active="step.activeColumns"
        :coefficients="step.transposed"
        :marked="cell.column"
      />
      <OperandVector :values="step.column" :active="step.activeRows" :coefficients="!step.transposed" :marked="cell.row" />
      <TileGrid v-model="cell" class="sums" :values="done ? stored : step.values" :changed="changed" />
    </div>
    <div class="side">
      <StepControls v-model="at" :last="trace.steps.length" />
      <div aria-live="polite">
        <ResultCaption v-if="done" :trace="trace" :cell="cell" />
        <StepCaption v-else :step="step" :at="at" :total="trace.steps.length" :cell="cell" />
      </div>
      <GridMap v-if="trace.shape.length === 2" :shape="trace.shape" :step="step" :reading="!done" />
      <p v-if="trace.statement" class="sm-note">This follows statement {{ trace.statement }} only.</p>
      <p v-if="trace.sumOf" class="sm-note">This follows one sum of {{ trace.sumOf }}, run by itself.</p>
      <p v-if="trace.shortenedTo" class="sm-note">Shown with {{ trace.shortenedTo }}-bit vectors, so that the numbers fit.</p>
    </div>
  </div>
</template>

<style scoped>
.stepper {
  display: flex;
  flex-wrap: wrap;
  gap: 20px 32px;
}
.product {
  --cell: min(38px, calc((100cqw - 24px) / 9));
  display: grid;
  grid-template-columns: max-content max-content;
  gap: 8px;
  align-content: start;
  font-size: calc(var(--cell) * 0.3);
  font-variant-numeric: tabular-nums;
}
.done > :not(.sums) {
  visibility: hidden;
}
.sign {
  place-self: center;
  font-size: 20px;
  color: var(--vp-c-text-2);
}
.top {
  grid-auto-flow: column;
}
.side {
  display: flex;
  flex: 1 1 250px;
  flex-direction: column;
  gap: 14px;
  min-width: 0;
}
.side :deep(.caption) {
  min-height: 146px;
  overflow-wrap: anywhere;
}
.side :deep(.title) {
  margin-bottom: 4px;
  font-size: 15px;
  font-weight: 600;
}
.side :deep(dl) {
  display: grid;
  grid-template-columns: 88px minmax(0, 1fr);
  gap: 2px 8px;
  font-size: 13px;
  line-height: 22px;
  font-variant-numeric: tabular-nums;
}
.side :deep(dt) {
  color: var(--vp-c-text-2);
}
</style>
