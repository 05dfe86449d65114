<script setup lang="ts">
import { withBase } from 'vitepress';
import { computed } from 'vue';
import { whole } from '../format';
import { CHOICES, type Design, type State } from '../state';
import { useJob } from '../use-job';
import ChoiceField from './ChoiceField.vue';
import JobPanel from './JobPanel.vue';

const props = defineProps<{ design: Design; blocked: boolean }>();
const size = defineModel<State['size']>('size', { required: true });
const job = useJob('cycles', () => ({ ...props.design, boundary: undefined, size: size.value }), () => props.blocked);

const methods = computed(() => job.value?.methods ?? []);
const longest = computed(() => Math.max(...methods.value.map(({ cycles }) => cycles ?? 0)));

function speedup(cycles: number): string {
  const plain = methods.value[0].cycles;
  return plain ? `${(plain / cycles).toFixed(2)}×` : '';
}
</script>

<template>
  <JobPanel title="Modelled cycles" :job="job" :blocked="blocked">
    <template #tools><ChoiceField v-model="size" label="Grid" :choices="CHOICES.size" /></template>
    <template v-if="job.value">
      <ul>
        <li v-for="{ name, baseline, cycles, note } in methods" :key="name" :class="{ baseline }">
          <span class="name">{{ name }}</span>
          <span class="track"><span v-if="cycles" class="bar" :style="{ width: `${(100 * cycles) / longest}%` }" /></span>
          <span class="cycles">{{ cycles ? whole(cycles) : note ? 'n/a' : '…' }}</span>
          <span class="speedup">{{ cycles ? speedup(cycles) : '' }}</span>
          <span class="how">{{ note }}</span>
        </li>
      </ul>
      <p class="sm-note">
        Modelled cycles for one step on a {{ job.value.shape.join('×') }} grid with a fixed boundary, and modelled
        speedup over auto-vectorization, on the machine “{{ design.machine }}”. Nothing here is measured on hardware:
        see <a :href="withBase('/model.html')">the timing model</a>. Beyond the small grid, the planner tunes its plan to
        the size, so it may differ from the one above.
      </p>
    </template>
  </JobPanel>
</template>

<style scoped>
li {
  display: grid;
  grid-template-columns: 170px minmax(0, 1fr) 76px 52px;
  column-gap: 8px;
  align-items: center;
  margin-bottom: 8px;
  font-size: 13px;
  font-weight: 600;
  font-variant-numeric: tabular-nums;
}
.baseline {
  font-weight: 400;
}
.bar {
  display: block;
  height: 16px;
  background: var(--vp-c-brand-2);
  border-radius: 3px;
  transition: width 0.25s;
}
.baseline .bar {
  background: var(--sm-vector);
}
.cycles,
.speedup {
  text-align: right;
}
.how {
  grid-column: 2 / -1;
  min-height: 16px;
  font-size: 11px;
  font-weight: 400;
  line-height: 16px;
  color: var(--vp-c-text-2);
  overflow-wrap: anywhere;
}
@container (max-width: 520px) {
  li {
    grid-template-columns: minmax(0, 1fr) auto 48px;
  }
  .track,
  .how {
    grid-column: 1 / -1;
    order: 1;
  }
}
</style>
