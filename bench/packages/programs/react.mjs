import { createContext, createElement, useContext, useState } from 'react';
import { renderToString } from 'react-dom/server';

const Theme = createContext('light');
const Counter = () => createElement('p', { className: useContext(Theme) }, 'Count: ', useState(3)[0]);
console.log(renderToString(createElement(Theme, { value: 'dark' }, createElement(Counter))));
