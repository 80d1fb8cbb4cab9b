import { createRoot } from 'react-dom/client';
import { Console } from './console.js';
import { SignIn } from './sign-in.js';

const root = document.getElementById('root');
if (root) createRoot(root).render(<SignIn>{(gateway) => <Console gateway={gateway} />}</SignIn>);
