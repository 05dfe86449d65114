<script setup lang="ts">
import { computed, ref } from 'vue';
import { shifted } from '../format';
import type { Sheet } from '../worker/cover';
import WeightPlane from './WeightPlane.vue';

const props = defineProps<{ sheet: Sheet; editable: boolean }>();
defineEmits<{ toggle: [offset: number[]] }>();

const planes = computed((): number[] => {
  const { radius } = props.sheet;
  return radius.length < 3 ? [] : Array.from({ length: 2 * radius[0] + 1 }, (_, at) => at - radius[0]);
});
const picked = ref(0);
const shown = computed(() => (planes.value.length === 0 ? undefined : planes.value.includes(picked.value) ? picked.value : 0));
</script>

<template>
  <div class="sheet" :class="{ dense: sheet.radius.some((radius) => radius > 2) }">
    <label v-if="planes.length > 1" class="sm-field">
      Plane
      <select :value="shown" @change="picked = Number(($event.target as HTMLSelectElement).value)">
        <option v-for="plane in planes" :key="plane" :value="plane">{{ shifted(sheet.axes[0], plane) }}</option>
      </select>
    </label>
    <WeightPlane
      :sheet="sheet"
      :plane="shown"
      :editable="editable"
      @toggle="$emit('toggle', $event)"
    />
  </div>
</template>

<style scoped>
.sheet {
  display: flex;
  flex-direction: column;
  gap: 10px;
  align-items: flex-start;
  max-width: 100cqw;
  padding-bottom: 2px;
  overflow-x: auto;
}
.dense {
  --largest-cell: 44px;
}
</style>
