<script setup lang="ts">
// An outer product part of the way down a tile: three coefficients, an input vector, and the sums so far.
const LANES = [0, 1, 2, 3, 4, 5, 6, 7];
const SHADES = [0.9, 0.45, 0.7, 1, 0.55, 0.8, 0.4, 0.65];
</script>

<template>
  <svg class="hero" viewBox="0 0 9.4 9.4" aria-hidden="true">
    <path d="M.5 .2a.3 .3 0 1 0 .001 0M.29 .29l.42 .42M.71 .29l-.42 .42" class="sign" />
    <rect v-for="c in LANES" :key="c" :x="1.46 + c" y="0.06" class="input" :opacity="SHADES[c]" />
    <g v-for="t in LANES" :key="t" :style="{ '--row': t }" :transform="`translate(0.06 ${1.46 + t})`">
      <rect class="empty" />
      <rect class="coefficient" />
      <g v-for="c in LANES" :key="c" :transform="`translate(${1.4 + c})`">
        <rect class="empty" />
        <rect class="sum" :fill-opacity="SHADES[c]" />
      </g>
    </g>
  </svg>
</template>

<style scoped>
.hero {
  position: absolute;
  top: 50%;
  left: 50%;
  width: clamp(180px, 22vw, 290px);
  transform: translate(-50%, -50%);
}
.sign {
  fill: none;
  stroke: var(--vp-c-text-3);
  stroke-width: 0.06;
}
rect {
  width: 0.88px;
  height: 0.88px;
  rx: 0.16px;
}
.empty {
  fill: var(--vp-c-default-soft);
}
.input {
  fill: var(--sm-line-1);
}
.coefficient {
  fill: var(--sm-line-0);
  opacity: clamp(0, min(var(--row) - 2, 6 - var(--row)), 1);
}
.sum {
  fill: var(--sm-line-2);
  opacity: clamp(0, (6 - var(--row)) / 3.5, 1);
}
</style>
