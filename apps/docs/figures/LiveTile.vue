<script setup lang="ts">
import TraceStepper from '../playground/components/TraceStepper.vue';
import { DEFAULT_STATE, designOf } from '../playground/state';
import { useJob } from '../playground/use-job';

const job = useJob('trace', () => designOf({ ...DEFAULT_STATE, cover: 'parallel' }));
</script>

<template>
  <div class="sm-figure sm-widget" :aria-busy="job.busy">
    <TraceStepper v-if="job.value" :trace="job.value" />
    <p v-else class="sm-note">{{ job.failure?.message ?? 'Running the kernel…' }}</p>
  </div>
</template>

<style scoped>
.sm-figure {
  min-height: 412px;
}
</style>
