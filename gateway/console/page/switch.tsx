import type { ReactNode } from 'react';

interface Props<Option> {
  label: string;
  options: readonly Option[];
  value: Option;
  onChange(option: NoInfer<Option>): void;
}

export function Switch<Option extends string>({ label, options, value, onChange }: Props<Option>): ReactNode {
  return (
    <fieldset className="switch" aria-label={label}>
      {options.map((option) => (
        <label key={option}>
          <input type="radio" name={label} checked={option === value} onChange={() => onChange(option)} />
          {option}
        </label>
      ))}
    </fieldset>
  );
}
