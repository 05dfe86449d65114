<script setup lang="ts">
import { computed, ref, shallowRef, watch } from 'vue';
import { statementOf, toggled } from '../edit-weights';
import { count } from '../format';
import type { Job } from '../use-job';
import type { Sheet } from '../worker/cover';
import CandidateTable from './CandidateTable.vue';
import JobPanel from './JobPanel.vue';
import LineList from './LineList.vue';
import WeightSheet from './WeightSheet.vue';

const props = defineProps<{ job: Job<'cover'>; source: string }>();
const emit = defineEmits<{ rewrite: [source: string] }>();

const brush = ref<number | string>(0.1);
const cover = computed(() => props.job.value);

// A click shows at once, and the next builds on it, though the worker has not answered yet.
const clicked = shallowRef<Sheet>();
watch(cover, () => {
  clicked.value = undefined;
});
const pending = computed(() =>
  clicked.value && statementOf(clicked.value) === props.source ? clicked.value : undefined,
);
const sheets = computed(() => (pending.value ? [pending.value] : cover.value?.sheets));

// Weights that are older than the text must not overwrite it.
const editable = computed(
  () => !!pending.value || (!!cover.value?.editable && cover.value.design.source === props.source),
);

function toggle(sheet: Sheet, offset: number[]): void {
  clicked.value = toggled(sheet, offset, Number(brush.value));
  emit('rewrite', statementOf(clicked.value));
}
</script>

<template>
  <JobPanel title="Cover" :job="{ busy: job.busy, stale: job.stale && !!cover, failure: undefined }" :blocked="false">
    <template #tools>
      <label v-if="cover?.editable && sheets" class="sm-field">
        Click a weight to clear it, or to set it to
        <input v-model="brush" class="brush" type="number" step="any" />
      </label>
    </template>
    <div v-if="cover" class="cover">
      <div v-if="sheets" class="sheets">
        <figure v-for="(sheet, at) in sheets" :key="at">
          <figcaption v-if="!cover.editable" class="sm-note">
            {{ sheet.target }}{{ sheet.sum ? `, sum ${sheet.sum},` : '' }} from {{ sheet.grid }}
          </figcaption>
          <WeightSheet :sheet="sheet" :editable="editable" @toggle="toggle(sheet, $event)" />
        </figure>
      </div>
      <p v-else class="sm-note">These weights are too many to draw.</p>
      <div class="facts">
        <p class="headline">
          {{ count(cover.lines.length, 'line') }}{{ cover.provedMinimal ? ' (proved minimal)' : '' }},
          {{ count(cover.outerProductsPerTile, 'outer product') }} for each {{ cover.lanes }}×{{ cover.lanes }} tile
        </p>
        <p class="sm-note">Plan: {{ cover.summary }}.</p>
        <LineList :cover="cover" />
        <CandidateTable :cover="cover" />
      </div>
    </div>
    <p v-else class="sm-note">{{ job.failure ? 'The plan appears here once the error is mended.' : 'Planning…' }}</p>
  </JobPanel>
</template>

<style scoped>
.cover,
.sheets {
  display: flex;
  flex-wrap: wrap;
  gap: 16px 32px;
}
.sheets {
  row-gap: 10px;
  align-content: start;
}
figcaption {
  overflow-wrap: anywhere;
}
.facts {
  display: flex;
  flex: 1 1 290px;
  flex-direction: column;
  gap: 8px;
  min-width: 0;
}
.headline {
  font-size: 15px;
  font-weight: 600;
}
.sm-field .brush {
  width: 72px;
}
</style>
