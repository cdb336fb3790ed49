import { computed, createSSRApp, ref } from 'vue';
import { compileScript, parse } from 'vue/compiler-sfc';
import { renderToString } from 'vue/server-renderer';

const count = ref(2);
console.log(
  await renderToString(
    createSSRApp({ setup: () => ({ double: computed(() => count.value * 2) }), template: '<p>{{ double }}</p>' }),
  ),
);
const { descriptor } = parse('<script setup lang="ts">defineProps<{ n: number }>()</script><template><b>{{ n }}</b></template>');
console.log(compileScript(descriptor, { id: 'a', inlineTemplate: true }).content);
