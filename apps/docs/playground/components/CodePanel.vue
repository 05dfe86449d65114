<script setup lang="ts">
import { computed } from 'vue';
import { CHOICES, type Design, type State } from '../state';
import { useJob } from '../use-job';
import ChoiceField from './ChoiceField.vue';
import CodeView from './CodeView.vue';
import CopyButton from './CopyButton.vue';
import JobPanel from './JobPanel.vue';

const props = defineProps<{ design: Design; blocked: boolean }>();
const target = defineModel<State['target']>('target', { required: true });
const job = useJob('code', () => ({ ...props.design, target: target.value }), () => props.blocked);

const NAMES: Readonly<Record<State['target'], string>> = {
  sme: 'C for SME',
  asm: 'SME assembly',
  simd: 'C for any CPU',
  header: 'C header',
};

/** Code for an earlier stencil must not be taken for this one's. */
const outdated = computed(() => job.stale || props.blocked);

function download(): void {
  if (!job.value) return;
  const href = URL.createObjectURL(new Blob([job.value.text], { type: 'text/plain' }));
  Object.assign(document.createElement('a'), { href, download: job.value.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
</script>

<template>
  <JobPanel title="Generated code" :job="job" :blocked="blocked">
    <template #tools>
      <ChoiceField v-model="target" label="File" :choices="CHOICES.target" :names="NAMES" />
      <CopyButton label="Copy" :text="() => job.value?.text ?? ''" :disabled="outdated" />
      <button type="button" class="sm-button" :disabled="outdated" @click="download">Download</button>
    </template>
    <CodeView v-if="job.value" :file="job.value" />
  </JobPanel>
</template>
