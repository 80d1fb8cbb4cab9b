import type { ComponentProps, ReactNode } from 'react';

/** A button that submits no form. */
export function Button({ label, ...rest }: ComponentProps<'button'> & { label: string }): ReactNode {
  return (
    <button type="button" {...rest}>
      {label}
    </button>
  );
}
