import type { Theme } from 'vitepress';
import DefaultTheme from 'vitepress/theme';
import { h, type VNode } from 'vue';
import HeroTile from '../../figures/HeroTile.vue';
import './colours.css';
import './manual.css';
import './widgets.css';

export default {
  extends: DefaultTheme,
  Layout: (): VNode => h(DefaultTheme.Layout, null, { 'home-hero-image': () => h(HeroTile) }),
} satisfies Theme;
