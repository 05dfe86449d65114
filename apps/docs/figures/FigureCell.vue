<script setup lang="ts">
// A square in a drawing whose unit is one cell. Without a colour it is empty.
import FigureLabel from './FigureLabel.vue';

defineProps<{ x: number; y: number; colour?: string; text?: string }>();
</script>

<template>
  <g :transform="`translate(${x} ${y})`">
    <rect
      x="0.05"
      y="0.05"
      width="0.9"
      height="0.9"
      rx="0.14"
      :fill="colour ?? 'var(--vp-c-text-1)'"
      :fill-opacity="colour ? 0.22 : 0.06"
      :stroke="colour"
      stroke-width="0.04"
    />
    <FigureLabel v-if="text" :x="0.5" :y="0.5" :faint="!colour">{{ text }}</FigureLabel>
  </g>
</template>
