<script setup lang="ts">
import { count } from '../format';
import { type Design, MOST_STEPS } from '../state';
import { useJob } from '../use-job';
import BitmapView from './BitmapView.vue';
import JobPanel from './JobPanel.vue';

const props = defineProps<{ design: Design; blocked: boolean }>();
const steps = defineModel<number>('steps', { required: true });
const job = useJob('picture', () => ({ ...props.design, steps: steps.value }), () => props.blocked);

const HOW = ['The picture is one long row.', '', 'Every plane of the 3D grid starts as the picture, and the first axis has no edge.'];
</script>

<template>
  <JobPanel title="On a picture" :job="job" :blocked="blocked">
    <template #tools>
      <label class="sm-field">
        Steps
        <input v-model.number="steps" type="range" min="0" :max="MOST_STEPS" />
      </label>
      <span class="steps" aria-hidden="true">{{ steps }}</span>
    </template>
    <template v-if="job.value">
      <div class="pair">
        <BitmapView :bitmap="job.value.before" caption="Input" />
        <BitmapView :bitmap="job.value.after" :caption="`After ${count(job.value.steps, 'step')}`" />
      </div>
      <p class="sm-verdict" :class="{ wrong: job.value.wrong }">
        The emulator ran {{ count(job.value.outerProducts, 'outer product') }}. Its largest difference from the
        reference is {{ job.value.largestError.toPrecision(2) }}{{ job.value.wrong ? ', which is too much' : '' }}.
      </p>
      <p class="sm-note">
        {{ HOW[job.value.rank - 1] }}
        <template v-if="job.value.met !== undefined">
          The condition of until was {{ job.value.met ? 'met' : 'not met' }} after {{ count(job.value.steps, 'step') }}.
        </template>
        <template v-else-if="job.value.steps < steps && !job.stale">With several inputs and no t, it takes one step.</template>
        <template v-for="{ name, value } in job.value.scalars" :key="name">
          {{ ` In the last step, ${name} is ${Number(value.toPrecision(4))}.` }}
        </template>
      </p>
    </template>
  </JobPanel>
</template>

<style scoped>
.pair {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(240px, 1fr));
  gap: 12px 16px;
}
.steps {
  width: 2ch;
  font-size: 13px;
  font-variant-numeric: tabular-nums;
}
</style>
