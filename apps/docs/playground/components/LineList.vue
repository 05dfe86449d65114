<script setup lang="ts">
import { count, lineColour } from '../format';
import type { Cover } from '../worker/cover';

defineProps<{ cover: Cover }>();

const MOST_LINES = 12;
</script>

<template>
  <ul>
    <li v-for="(line, at) in cover.lines.slice(0, MOST_LINES)" :key="at">
      <span class="sm-badge" :style="{ '--colour': lineColour(at) }">{{ at + 1 }}</span>
      <span>{{ line.text }}</span>
      <span class="cost">{{ count(line.outerProducts, 'outer product') }}</span>
    </li>
    <li v-if="cover.lines.length > MOST_LINES">and {{ count(cover.lines.length - MOST_LINES, 'more line') }}</li>
    <li v-if="cover.vectorTaps">
      <span class="sm-badge" :style="{ '--colour': lineColour(undefined) }">v</span>
      <span>{{ count(cover.vectorTaps, 'weight') }} on the vector unit</span>
    </li>
  </ul>
</template>

<style scoped>
li {
  display: flex;
  gap: 8px;
  align-items: center;
  padding: 5px 0;
  font-size: 13px;
  line-height: 18px;
  border-top: 1px solid var(--vp-c-divider);
}
.cost {
  margin-left: auto;
  color: var(--vp-c-text-2);
  white-space: nowrap;
}
</style>
