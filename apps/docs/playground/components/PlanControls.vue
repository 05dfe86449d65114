<script setup lang="ts">
import { CHOICES, type State } from '../state';
import ChoiceField from './ChoiceField.vue';

defineProps<{ state: State }>();
const emit = defineEmits<{ change: [change: Partial<State>] }>();

const LABELS = [
  ['cover', 'Cover'],
  ['schedule', 'Schedule'],
  ['boundary', 'Boundary'],
  ['dtype', 'Element type'],
  ['svl', 'Vector bits'],
  ['machine', 'Machine'],
] as const;

function setUnroll(event: Event): void {
  emit('change', { unroll: (event.target as HTMLInputElement).value });
}
</script>

<template>
  <div class="controls">
    <ChoiceField
      v-for="[name, label] in LABELS"
      :key="name"
      :label="label"
      :choices="CHOICES[name]"
      :model-value="state[name]"
      @update:model-value="emit('change', { [name]: $event })"
    />
    <label class="sm-field unroll">
      Unroll
      <input
        :value="state.unroll"
        placeholder="auto, or j8 in 2D and i4k2 in 3D"
        maxlength="20"
        autocapitalize="off"
        spellcheck="false"
        @input="setUnroll"
      />
    </label>
  </div>
</template>

<style scoped>
.controls {
  display: grid;
  grid-template-columns: repeat(3, minmax(0, 1fr));
  gap: 10px;
}
.unroll {
  grid-column: 1 / -1;
}
</style>
