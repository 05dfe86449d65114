<script setup lang="ts">
// One operand of an outer product, along the top or down the side of the tile.
import { short } from '../format';

defineProps<{ values: readonly number[]; active: readonly boolean[]; coefficients: boolean; marked: number }>();
</script>

<template>
  <ol :class="{ coefficients }" :aria-label="coefficients ? 'Coefficient vector' : 'Input vector'">
    <li v-for="(value, lane) in values" :key="lane" :class="{ off: !active[lane], marked: lane === marked }">
      {{ short(value) }}
    </li>
  </ol>
</template>

<style scoped>
ol {
  --tint: var(--vp-c-text-1);
  display: grid;
  grid-auto-rows: var(--cell);
  grid-auto-columns: var(--cell);
  gap: 2px;
}
.coefficients {
  --tint: var(--colour);
}
li {
  display: grid;
  place-content: center;
  font-weight: 600;
  background: color-mix(in srgb, var(--tint) 9%, transparent);
  border: 1.5px solid color-mix(in srgb, var(--tint) 70%, transparent);
  border-radius: 6px;
}
.off {
  font-weight: 400;
  color: var(--vp-c-text-3);
  background: none;
  border: 1px dashed var(--vp-c-border);
}
.marked:not(.off) {
  background: color-mix(in srgb, var(--tint) 24%, transparent);
}
</style>
