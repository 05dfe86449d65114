<script setup lang="ts">
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorView, highlightSpecialChars, keymap } from '@codemirror/view';
import { onBeforeUnmount, onMounted, useTemplateRef, watch } from 'vue';
import { LANGUAGES } from '../editor/languages';
import { look } from '../editor/look';
import type { Failure } from '../worker/protocol';

const props = defineProps<{ failure: Failure | undefined }>();
const source = defineModel<string>({ required: true });
const host = useTemplateRef<HTMLElement>('host');
let view: EditorView | undefined;

onMounted(() => {
  view = new EditorView({
    parent: host.value ?? undefined,
    doc: source.value,
    extensions: [
      look,
      LANGUAGES.stencil,
      history(),
      bracketMatching(),
      highlightSpecialChars(),
      // Tab is left to the browser, so that the keyboard is never trapped here.
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Stencil' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) source.value = state.doc.toString();
      }),
    ],
  });
});
onBeforeUnmount(() => view?.destroy());

// An example or a click on the weights replaces the text as one edit, which can be undone.
watch(source, (text) => {
  if (!view || text === view.state.doc.toString()) return;
  view.dispatch({
    changes: { from: 0, to: view.state.doc.length, insert: text },
    annotations: isolateHistory.of('full'),
  });
});

watch(
  () => props.failure,
  (failure) => {
    if (!view) return;
    const { length } = view.state.doc;
    const marks = failure?.place ? [{ ...failure.place, message: failure.message }] : [];
    const diagnostics = marks.map(({ start, end, message }) => ({
      from: Math.min(start, length),
      to: Math.min(end, length),
      severity: 'error' as const,
      message,
    }));
    view.dispatch(setDiagnostics(view.state, diagnostics));
  },
);
</script>

<template>
  <div ref="host" class="editor" />
</template>

<style scoped>
.editor :deep(.cm-scroller) {
  max-height: 34vh;
}
.editor :deep(.cm-content) {
  min-height: 168px;
}
</style>
