<script setup lang="ts">
import { computed } from 'vue';
import type { Sheet } from '../worker/cover';
import WeightPlane from './WeightPlane.vue';

const props = defineProps<{ sheet: Sheet; editable: boolean }>();
defineEmits<{ toggle: [offset: number[]] }>();

const planes = computed((): (number | undefined)[] => {
  const { radius } = props.sheet;
  return radius.length < 3 ? [undefined] : Array.from({ length: 2 * radius[0] + 1 }, (_, at) => at - radius[0]);
});
</script>

<template>
  <div class="sheet" :class="{ dense: planes.length > 1 || sheet.radius.some((radius) => radius > 2) }">
    <WeightPlane
      v-for="plane in planes"
      :key="plane ?? 'only'"
      :sheet="sheet"
      :plane="plane"
      :editable="editable"
      @toggle="$emit('toggle', $event)"
    />
  </div>
</template>

<style scoped>
.sheet {
  display: flex;
  flex-wrap: wrap;
  gap: 10px 16px;
  max-width: 100cqw;
  padding-bottom: 2px;
  overflow-x: auto;
}
.dense {
  --largest-cell: 44px;
}
</style>
