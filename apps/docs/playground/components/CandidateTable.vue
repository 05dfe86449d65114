<script setup lang="ts">
import type { Cover } from '../worker/cover';

defineProps<{ cover: Cover }>();
</script>

<template>
  <details>
    <summary>Why this plan</summary>
    <p class="sm-note">{{ cover.reason }} Counts are for one tile.</p>
    <div class="scroll">
      <table>
        <thead>
          <tr>
            <th>cover</th>
            <th>unroll</th>
            <th>lines</th>
            <th>outer products</th>
            <th>loads</th>
            <th>estimated cycles</th>
          </tr>
        </thead>
        <tbody>
          <tr v-for="(candidate, at) in cover.candidates" :key="at" :class="{ chosen: at === 0 }">
            <td>{{ candidate.cover }}{{ candidate.mixed ? `, mixed ${candidate.mixed}` : '' }}</td>
            <td>{{ candidate.unroll }}</td>
            <td>{{ candidate.lines }}</td>
            <td>{{ candidate.outerProducts }}</td>
            <td>{{ candidate.loads.toFixed(1) }}</td>
            <td>{{ candidate.estimatedCycles.toFixed(1) }}</td>
          </tr>
        </tbody>
      </table>
    </div>
  </details>
</template>

<style scoped>
summary {
  font-size: 13px;
  font-weight: 500;
  color: var(--vp-c-brand-1);
  cursor: pointer;
}
.scroll {
  overflow-x: auto;
}
table {
  width: 100%;
  margin-top: 6px;
  font-size: 12px;
  line-height: 16px;
  font-variant-numeric: tabular-nums;
}
th,
td {
  padding: 4px 0 4px 8px;
  font-weight: 400;
  text-align: right;
  border-bottom: 1px solid var(--vp-c-divider);
}
th {
  color: var(--vp-c-text-2);
}
tr > :first-child {
  padding-left: 0;
  text-align: left;
}
.chosen td {
  font-weight: 600;
}
</style>
