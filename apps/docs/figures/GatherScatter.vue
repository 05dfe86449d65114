<script setup lang="ts">
import { lineColour } from '../playground/format';
import FigureCell from './FigureCell.vue';
import FigureLabel from './FigureLabel.vue';

const gather = [...'abcdefghi'].map((text, at) => ({ text, colour: lineColour(Math.floor(at / 3)) }));
const forms = [
  { left: 0, weights: gather, title: 'gather', from: 'inputs', to: 'one output', many: 0, one: 4.6, arrow: 3.2 },
  { left: 8.2, weights: gather.toReversed(), title: 'scatter', from: 'one input', to: 'outputs', many: 2.6, one: 0, arrow: 1.2 },
];
</script>

<template>
  <figure class="sm-figure">
    <svg viewBox="-0.6 -1 15 5" role="img" aria-label="A 3 by 3 stencil in gather form, and reversed in scatter form">
      <g v-for="{ left, weights, title, from, to, many, one, arrow } in forms" :key="title" :transform="`translate(${left})`">
        <FigureLabel :x="2.8" :y="-0.6" font-weight="600">{{ title }}</FigureLabel>
        <FigureCell v-for="(cell, at) in weights" :key="at" v-bind="cell" :x="many + Math.floor(at / 3)" :y="at % 3" />
        <FigureCell :x="one" :y="1" colour="var(--sm-vector)" />
        <path :d="`M${arrow} 1.5h1.2m-.25 -.2l.25 .2l-.25 .2`" fill="none" stroke="currentColor" stroke-width="0.05" />
        <FigureLabel :x="many + 1.5" :y="3.45" faint>{{ many ? to : from }}</FigureLabel>
        <FigureLabel :x="one + 0.5" :y="3.45" faint>{{ many ? from : to }}</FigureLabel>
      </g>
    </svg>
  </figure>
</template>
