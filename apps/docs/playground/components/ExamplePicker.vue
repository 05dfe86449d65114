<script setup lang="ts">
import { computed } from 'vue';
import { EXAMPLES } from '../examples';
import type { State } from '../state';
import ChoiceField from './ChoiceField.vue';

const props = defineProps<{ source: string }>();
const emit = defineEmits<{ change: [change: Partial<State>] }>();

const OWN = 'Your own';
const current = computed(() => EXAMPLES.find(({ state }) => state.source === props.source)?.title ?? OWN);
const titles = computed(() => [...EXAMPLES.map(({ title }) => title), ...(current.value === OWN ? [OWN] : [])]);

function pick(title: string): void {
  emit('change', { unroll: '', ...EXAMPLES.find((example) => example.title === title)?.state });
}
</script>

<template>
  <ChoiceField label="Example" :choices="titles" :model-value="current" @update:model-value="pick" />
</template>
