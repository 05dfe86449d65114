<script setup lang="ts">
// Text is scaled down from a usual size, since browsers round very small fonts badly.
defineProps<{ x: number; y: number; faint?: boolean }>();
</script>

<template>
  <text
    :transform="`translate(${x} ${y}) scale(0.026)`"
    :fill="faint ? 'var(--vp-c-text-2)' : 'var(--vp-c-text-1)'"
    font-size="16"
    text-anchor="middle"
    dominant-baseline="central"
  >
    <slot />
  </text>
</template>
