<script setup lang="ts">
import type { JobStatus } from '../use-job';

/** `blocked` says that the stencil has an error, so that what is shown belongs to an earlier one. */
defineProps<{ title: string; job: JobStatus; blocked: boolean }>();
</script>

<template>
  <section class="panel" :aria-label="title" :aria-busy="job.busy">
    <header>
      <h2>{{ title }}</h2>
      <span class="working" :class="{ on: job.busy }" aria-hidden="true" />
      <div class="tools"><slot name="tools" /></div>
    </header>
    <p v-if="job.failure && !job.busy" class="sm-note" role="status">{{ job.failure.message }}</p>
    <div v-else class="body" :class="{ stale: job.stale || blocked }"><slot /></div>
  </section>
</template>

<style scoped>
.panel {
  min-width: 0;
  padding: 18px 20px 20px;
  border: 1px solid var(--vp-c-divider);
  border-radius: 12px;
  container-type: inline-size;
}
header,
.tools {
  display: flex;
  flex-wrap: wrap;
  gap: 8px 10px;
  align-items: center;
}
header {
  min-height: 32px;
  margin-bottom: 14px;
}
h2 {
  font-size: 17px;
  font-weight: 600;
}
.tools {
  margin-left: auto;
}
.tools :deep(.sm-field) {
  flex-direction: row;
  gap: 6px;
  align-items: center;
}
.body {
  min-height: 120px;
}
/* The delays keep a quick job from flickering. */
.stale {
  opacity: 0.45;
  transition: opacity 0.2s 0.3s;
}
.working {
  width: 14px;
  height: 14px;
  border: 2px solid var(--vp-c-divider);
  border-top-color: var(--vp-c-brand-1);
  border-radius: 50%;
  opacity: 0;
}
.working.on {
  opacity: 1;
  transition: opacity 0.2s 0.3s;
  animation: turn 0.9s linear infinite;
}
@keyframes turn {
  to {
    transform: rotate(1turn);
  }
}
@media (max-width: 640px) {
  .panel {
    padding: 14px 12px;
  }
}
</style>
