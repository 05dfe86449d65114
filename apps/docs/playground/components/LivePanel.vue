<script setup lang="ts">
import { onMounted, onScopeDispose, ref } from 'vue';
import { count, whole } from '../format';
import type { Design } from '../state';
import { useJob } from '../use-job';
import BitmapView from './BitmapView.vue';
import JobPanel from './JobPanel.vue';

const props = defineProps<{ design: Design; blocked: boolean }>();
const running = ref(!matchMedia('(prefers-reduced-motion: reduce)').matches);
const restarts = ref(0);
const hidden = ref(document.hidden);

const job = useJob(
  'live',
  () => {
    const { source, dtype, boundary } = props.design;
    return { source, dtype, boundary, restarts: restarts.value };
  },
  () => props.blocked || hidden.value || !running.value,
);

// A run that nobody sees would only warm the computer.
const follow = (): void => {
  hidden.value = document.hidden;
};
onMounted(() => document.addEventListener('visibilitychange', follow));
onScopeDispose(() => document.removeEventListener('visibilitychange', follow));
</script>

<template>
  <JobPanel title="Live" :job="{ busy: running && job.stale && job.busy, stale: false, failure: job.failure }" :blocked="blocked">
    <template #tools>
      <button type="button" class="sm-button" @click="running = !running">{{ running ? 'Stop' : 'Run' }}</button>
      <button type="button" class="sm-button" :disabled="!running" @click="restarts++">Restart</button>
    </template>
    <div v-if="job.value" class="frame">
      <BitmapView :bitmap="job.value.bitmap" :caption="`After ${count(job.value.steps, 'step')}`" />
      <div>
        <p class="rate">{{ whole(job.value.cellsPerSecond / 1e6) }} million cells a second</p>
        <p class="sm-note">
          Measured in this browser, on WebAssembly, with {{ job.value.shape.join('×') }} cells. Every grid starts as a
          picture, and an edit starts the run again. {{ job.value.ended }}
        </p>
      </div>
    </div>
    <p v-else class="sm-note">{{ running ? 'Compiling…' : 'Run starts the program in this browser.' }}</p>
  </JobPanel>
</template>

<style scoped>
.frame {
  display: grid;
  grid-template-columns: minmax(0, 420px) minmax(0, 1fr);
  gap: 8px 24px;
}
.rate {
  font-size: 15px;
  font-weight: 600;
  font-variant-numeric: tabular-nums;
}
@container (max-width: 620px) {
  .frame {
    grid-template-columns: minmax(0, 1fr);
  }
}
</style>
