<script setup lang="ts">
import { useTemplateRef, watchPostEffect } from 'vue';
import { short } from '../format';
import type { Bitmap } from '../worker/picture';

const props = defineProps<{ bitmap: Bitmap; caption: string }>();
const canvas = useTemplateRef<HTMLCanvasElement>('canvas');

watchPostEffect(() => {
  const { pixels, width, height } = props.bitmap;
  if (height > 0) canvas.value?.getContext('2d')?.putImageData(new ImageData(pixels, width, height), 0, 0);
});
</script>

<template>
  <figure>
    <canvas ref="canvas" role="img" :aria-label="caption" :width="bitmap.width" :height="bitmap.height" />
    <figcaption class="sm-note">
      {{ caption }}: {{ short(bitmap.range[0]) }} is black and {{ short(bitmap.range[1]) }} is white
    </figcaption>
  </figure>
</template>

<style scoped>
canvas {
  display: block;
  width: 100%;
  margin-bottom: 4px;
  border-radius: 8px;
}
</style>
