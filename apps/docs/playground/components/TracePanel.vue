<script setup lang="ts">
import type { Design } from '../state';
import { useJob } from '../use-job';
import JobPanel from './JobPanel.vue';
import TraceStepper from './TraceStepper.vue';

const props = defineProps<{ design: Design; blocked: boolean }>();
const job = useJob('trace', () => props.design, () => props.blocked);
</script>

<template>
  <JobPanel title="Outer products" :job="job" :blocked="blocked">
    <template #tools><span class="sm-note">One tile, as the emulator filled it</span></template>
    <TraceStepper v-if="job.value" :trace="job.value" />
  </JobPanel>
</template>
