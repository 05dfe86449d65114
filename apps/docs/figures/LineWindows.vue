<script setup lang="ts">
// The six outer products by which a line of three weights fills a 4 x 4 tile.
import { lineColour } from '../playground/format';
import FigureCell from './FigureCell.vue';
import FigureLabel from './FigureLabel.vue';

const LANES = [0, 1, 2, 3];
const ROWS = [0, 1, 2, 3, 4, 5];
const colour = lineColour(0);
const weight = (q: number, t: number): string | undefined => 'abc'[q - t];
</script>

<template>
  <figure class="sm-figure">
    <div class="products">
      <svg v-for="q in ROWS" :key="q" viewBox="0 0 5.3 5.3" role="img">
        <title>Input row {{ q }} and its coefficients</title>
        <FigureLabel :x="0.5" :y="0.5" faint>⊗</FigureLabel>
        <rect x="1.35" y="0.05" width="3.9" height="0.9" rx="0.14" />
        <FigureLabel :x="3.3" :y="0.5">input row {{ q }}</FigureLabel>
        <g v-for="t in LANES" :key="t">
          <FigureCell :x="0" :y="1.3 + t" :colour="weight(q, t) && colour" :text="weight(q, t) ?? '0'" />
          <FigureCell v-for="c in LANES" :key="c" :x="1.3 + c" :y="1.3 + t" :colour="weight(q, t) && colour" />
        </g>
      </svg>
    </div>
    <figcaption>One line's six outer products for a 4×4 tile. Every row of the tile meets a, b and c once each.</figcaption>
  </figure>
</template>

<style scoped>
.products {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(min(150px, 40%), 1fr));
  gap: 24px 32px;
  max-width: 560px;
  margin: 0 auto;
}
svg > rect {
  fill: var(--sm-vector);
  fill-opacity: 0.22;
  stroke: var(--sm-vector);
  stroke-width: 0.04;
}
</style>
