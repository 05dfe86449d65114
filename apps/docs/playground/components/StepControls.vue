<script setup lang="ts">
import { onScopeDispose, ref, watch } from 'vue';

const props = defineProps<{ last: number }>();
const at = defineModel<number>({ required: true });

const FRAME = 450;
const playing = ref(false);
let timer: number | undefined;

function go(step: number): void {
  playing.value = false;
  at.value = Math.max(0, Math.min(step, props.last));
}

function advance(): void {
  if (at.value < props.last) at.value++;
  else playing.value = false;
}

watch(playing, (on) => {
  clearInterval(timer);
  if (!on) return;
  if (at.value === props.last) at.value = 0;
  timer = window.setInterval(advance, FRAME);
});
onScopeDispose(() => clearInterval(timer));
</script>

<template>
  <div class="controls">
    <button type="button" class="sm-button primary" @click="playing = !playing">{{ playing ? 'Pause' : 'Play' }}</button>
    <button type="button" class="sm-button" :aria-disabled="at === 0" @click="go(at - 1)">Back</button>
    <button type="button" class="sm-button" :aria-disabled="at === last" @click="go(at + 1)">Next</button>
    <button type="button" class="sm-button" :aria-disabled="at === last" @click="go(last)">Result</button>
    <input
      type="range"
      aria-label="Outer product"
      min="0"
      :max="last"
      :value="at"
      @input="go(($event.target as HTMLInputElement).valueAsNumber)"
    />
  </div>
</template>

<style scoped>
.controls {
  display: grid;
  grid-template-columns: repeat(4, 1fr);
  gap: 10px 6px;
}
button {
  padding: 0;
}
input {
  grid-column: 1 / -1;
  margin: 0;
}
</style>
