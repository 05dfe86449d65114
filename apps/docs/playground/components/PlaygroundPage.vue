<script setup lang="ts">
import { withBase } from 'vitepress';
import { computed } from 'vue';
import { toFragment } from '../link';
import { designOf } from '../state';
import { useJob } from '../use-job';
import { useLinkedState } from '../use-linked-state';
import CodePanel from './CodePanel.vue';
import CopyButton from './CopyButton.vue';
import CoverPanel from './CoverPanel.vue';
import CyclesPanel from './CyclesPanel.vue';
import ExamplePicker from './ExamplePicker.vue';
import LivePanel from './LivePanel.vue';
import PicturePanel from './PicturePanel.vue';
import PlanControls from './PlanControls.vue';
import StencilEditor from './StencilEditor.vue';
import TracePanel from './TracePanel.vue';

const { state, problem, update } = useLinkedState();
const job = useJob('cover', () => designOf(state.value));

// The other panels follow the last design that could be planned, so an error is reported once.
const shared = computed(() => job.value && { design: job.value.design, blocked: job.stale });
const link = (): string => new URL(toFragment(state.value), location.href).href;
</script>

<template>
  <main class="playground sm-widget">
    <section class="input" aria-label="Stencil and plan">
      <header>
        <h1>Playground</h1>
        <CopyButton label="Copy link" :text="link" />
      </header>
      <p v-if="problem" class="alert" role="alert">{{ problem }}</p>
      <ExamplePicker :source="state.source" @change="update" />
      <StencilEditor :model-value="state.source" :failure="job.failure" @update:model-value="update({ source: $event })" />
      <p v-if="job.failure" class="alert" role="alert">
        <b v-if="job.failure.place">Line {{ job.failure.place.line }}: </b>{{ job.failure.message }}
      </p>
      <p v-else-if="job.value?.scalars.length" class="sm-note">
        Without a value: {{ job.value.scalars.join(', ') }}. Each is an argument in C, and 1 on this page.
      </p>
      <p v-if="!job.failure && job.value?.sideInputs.length" class="sm-note">
        Seeded on this page: {{ job.value.sideInputs.join(', ') }}. Each is an array that you pass in C.
      </p>
      <PlanControls :state="state" @change="update" />
      <p class="sm-note">
        Type a program in <a :href="withBase('/language.html')">the stencil language</a>, a preset's name, or paste a matrix of weights. A
        click on the weights rewrites it, which the editor can undo. Everything runs in your browser, and nothing is
        sent anywhere.
      </p>
    </section>
    <div class="output">
      <CoverPanel :job="job" :source="state.source" @rewrite="update({ source: $event })" />
      <template v-if="shared">
        <TracePanel v-bind="shared" />
        <LivePanel v-bind="shared" class="live" />
        <CyclesPanel v-bind="shared" :size="state.size" @update:size="update({ size: $event })" />
        <PicturePanel v-bind="shared" :steps="state.steps" @update:steps="update({ steps: $event })" />
        <CodePanel v-bind="shared" :target="state.target" @update:target="update({ target: $event })" />
      </template>
    </div>
  </main>
</template>

<style scoped>
.playground {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 24px;
  align-items: start;
  max-width: 1440px;
  padding: 20px 12px 64px;
  margin: 0 auto;
}
.input,
.output {
  display: flex;
  flex-direction: column;
  gap: 14px;
}
/* It is seen first, while Tab still leads from the text to the weights. */
.live {
  order: -1;
}
header {
  display: flex;
  align-items: center;
  justify-content: space-between;
}
h1 {
  font-size: 22px;
  font-weight: 600;
}
.alert {
  padding: 8px 12px;
  font-size: 13px;
  line-height: 20px;
  overflow-wrap: anywhere;
  background: var(--vp-c-danger-soft);
  border-radius: 8px;
}
@media (min-width: 960px) {
  .playground {
    grid-template-columns: clamp(380px, 33%, 450px) minmax(0, 1fr);
    gap: 28px;
    padding-inline: 32px;
  }
  .input {
    position: sticky;
    top: calc(var(--vp-nav-height) + 20px);
    max-height: calc(100vh - var(--vp-nav-height) - 20px);
    padding: 4px;
    margin: -4px;
    overflow-y: auto;
  }
}
</style>
