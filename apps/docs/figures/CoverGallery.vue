<script setup lang="ts">
// Each cover on a stencil that suits it, as the planner finds it.
import { withBase } from 'vitepress';
import WeightSheet from '../playground/components/WeightSheet.vue';
import { count, shifted } from '../playground/format';
import { toFragment } from '../playground/link';
import { DEFAULT_STATE, designOf, type State } from '../playground/state';
import { useJob } from '../playground/use-job';

/** A statement with these weights: one digit for each cell, and a space between rows. */
function stateOf(cover: State['cover'], picture: string): State {
  const terms = picture.split(' ').flatMap((row, i) =>
    [...row].flatMap((digit, j) => (digit === '.' ? [] : [`${digit}*A[${shifted('i', i - 2)},${shifted('j', j - 2)}]`])),
  );
  return { ...DEFAULT_STATE, cover, steps: 1, source: `B[i,j] = ${terms.join('\n  + ')}` };
}

const STAR = '..1.. ..4.. 25963 ..7.. ..8..';
const states = [
  stateOf('parallel', STAR),
  stateOf('orthogonal', STAR),
  stateOf('minimal', '31742 .5... .8... 62915 .4...'),
  stateOf('diagonal', '1...2 .4.5. ..9.. .6.7. 3...8'),
  stateOf('factored', '11211 22422 44844 22422 11211'),
];
const job = useJob('covers', () => states.map(designOf));
</script>

<template>
  <div class="sm-figure sm-widget gallery" :aria-busy="job.busy">
    <figure v-for="({ cover, lines, outerProductsPerTile, sheets }, at) in job.value" :key="cover">
      <WeightSheet v-if="sheets" :sheet="{ ...sheets[0], radius: [2, 2] }" :editable="false" />
      <figcaption class="sm-note">
        <a :href="withBase('/playground.html') + toFragment(states[at])">{{ cover }}</a><br />
        {{ count(lines.length, 'line') }}, {{ outerProductsPerTile }} products
      </figcaption>
    </figure>
    <p v-if="!job.value" class="sm-note">{{ job.failure?.message ?? 'Planning…' }}</p>
  </div>
</template>

<style scoped>
.gallery {
  display: flex;
  flex-wrap: wrap;
  gap: 20px 24px;
  justify-content: center;
  min-height: 500px;
}
figure :deep(.sheet) {
  --largest-cell: 32px;
}
figcaption {
  padding-left: 28px;
}
</style>
