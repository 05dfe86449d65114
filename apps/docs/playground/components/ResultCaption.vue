<script setup lang="ts">
import { computed } from 'vue';
import type { Cell } from '../arrow-keys';
import { count } from '../format';
import type { Trace } from '../worker/trace';

const props = defineProps<{ trace: Trace; cell: Cell }>();
const checked = computed(() => props.trace.result[props.cell.row][props.cell.column]);
const inTile = computed(() => props.trace.steps.at(-1)?.values[props.cell.row][props.cell.column]);
</script>

<template>
  <div class="caption">
    <p class="title">The result, {{ checked.label }}</p>
    <dl>
      <template v-if="!Object.is(inTile, checked.stored)">
        <dt>In the tile</dt>
        <dd>{{ inTile }}, which the vector unit finished</dd>
      </template>
      <dt>Emulator</dt>
      <dd>{{ checked.stored }}</dd>
      <dt>Reference</dt>
      <dd>{{ checked.reference }}</dd>
    </dl>
    <p v-if="trace.wrong === 0" class="sm-verdict">Every cell agrees with the reference, to within rounding.</p>
    <p v-else class="sm-verdict wrong">The reference disagrees in {{ count(trace.wrong, 'cell') }}.</p>
  </div>
</template>
