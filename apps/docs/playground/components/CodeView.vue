<script setup lang="ts">
import { EditorState } from '@codemirror/state';
import { EditorView, lineNumbers } from '@codemirror/view';
import { onBeforeUnmount, onMounted, useTemplateRef, watch } from 'vue';
import { LANGUAGES } from '../editor/languages';
import { look } from '../editor/look';
import type { CodeFile } from '../worker/code';

const props = defineProps<{ file: CodeFile }>();
const host = useTemplateRef<HTMLElement>('host');
let view: EditorView | undefined;

// CodeMirror draws only the lines in view, so a kernel of any length is quick to show.
function stateOf({ name, language, text }: CodeFile): EditorState {
  const label = EditorView.contentAttributes.of({ 'aria-label': name });
  return EditorState.create({
    doc: text,
    extensions: [look, LANGUAGES[language], lineNumbers(), EditorState.readOnly.of(true), label],
  });
}

onMounted(() => {
  view = new EditorView({ parent: host.value ?? undefined, state: stateOf(props.file) });
});
onBeforeUnmount(() => view?.destroy());
watch(
  () => props.file,
  (file) => view?.setState(stateOf(file)),
);
</script>

<template>
  <div ref="host" class="code" />
</template>

<style scoped>
.code :deep(.cm-editor) {
  height: 440px;
  font-size: 12px;
}
</style>
