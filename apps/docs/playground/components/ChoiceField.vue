<script setup lang="ts" generic="Value extends string">
import { useId } from 'vue';

defineProps<{ label: string; choices: readonly Value[]; names?: Readonly<Record<Value, string>> }>();
const value = defineModel<Value>({ required: true });
const id = useId();
</script>

<template>
  <div class="sm-field">
    <label :for="id">{{ label }}</label>
    <select :id="id" v-model="value">
      <option v-for="choice in choices" :key="choice" :value="choice">{{ names?.[choice] ?? choice }}</option>
    </select>
  </div>
</template>
