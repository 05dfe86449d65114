import DefaultTheme from 'vitepress/theme';
import './colours.css';
import './manual.css';
import './widgets.css';

export default DefaultTheme;
