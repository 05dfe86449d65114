<script setup lang="ts">
import { ref } from 'vue';

const props = defineProps<{ label: string; text: () => string; disabled?: boolean }>();
const outcome = ref<string>();

async function copy(): Promise<void> {
  try {
    await navigator.clipboard.writeText(props.text());
    outcome.value = 'Copied';
  } catch {
    outcome.value = 'The browser refused';
  }
  setTimeout(() => {
    outcome.value = undefined;
  }, 1500);
}
</script>

<template>
  <button type="button" class="sm-button" aria-live="polite" :disabled="disabled" @click="copy">
    {{ outcome ?? label }}
  </button>
</template>
