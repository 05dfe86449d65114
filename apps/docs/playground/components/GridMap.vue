<script setup lang="ts">
// Where on a 2D grid a step reads, and which cells its tile stands for.
import { computed } from 'vue';
import type { Step } from '../worker/trace';

const props = defineProps<{ shape: readonly number[]; step: Step; reading: boolean }>();

function squares(cells: readonly number[]): string {
  const width = props.shape[1];
  return cells.map((cell) => `M${cell % width} ${Math.floor(cell / width)}m.08 .08h.84v.84h-.84z`).join('');
}

const all = computed(() => squares(Array.from({ length: props.shape[0] * props.shape[1] }, (_, cell) => cell)));
</script>

<template>
  <figure>
    <svg :viewBox="`0 0 ${shape[1]} ${shape[0]}`" aria-hidden="true">
      <path :d="all" fill="var(--vp-c-default-soft)" />
      <path :d="squares(step.writes)" fill="var(--colour)" opacity="0.3" />
      <path v-if="reading" :d="squares(step.reads)" fill="var(--vp-c-text-1)" />
    </svg>
    <figcaption class="sm-note">
      The {{ shape.join('×') }} grid, with the tile's cells{{ reading ? ' and the input vector' : '' }}.
    </figcaption>
  </figure>
</template>

<style scoped>
figure {
  display: flex;
  gap: 12px;
  align-items: end;
}
figure figcaption {
  text-align: left;
}
svg {
  flex: none;
  max-width: 60%;
  height: 120px;
}
</style>
