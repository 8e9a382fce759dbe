// Choosing one name of many, by typing a part of it.

import { openDialog } from './dialogs.ts';
import { button, h, icon } from './dom.ts';
import { VirtualList } from './virtual-list.ts';

/** With `offerNew`, which words the offer, a name that is not in the list can be chosen too. */
export function pick(title: string, names: string[], offerNew?: (typed: string) => string): Promise<string | null> {
  const placeholder = offerNew ? 'Find a branch, or name a new one' : 'Find a branch';
  const input = h('input', { placeholder, 'aria-label': placeholder, spellcheck: 'false' });
  const list = new VirtualList<string>({
    label: 'Branches',
    empty: 'No branch matches.',
    keyOf: (name) => name,
    render: (name) => {
      const isNew = !names.includes(name);
      return h(
        'div',
        {},
        icon(isNew ? 'plus' : 'branch'),
        h('span', { class: 'label' }, isNew ? offerNew!(name) : name),
      );
    },
    open: (name) => dialog.close(name),
  });

  function filter(): void {
    const typed = input.value.trim();
    const matches = names.filter((name) => name !== typed && name.toLowerCase().includes(typed.toLowerCase()));
    const shown = names.includes(typed) ? [typed, ...matches] : typed && offerNew ? [...matches, typed] : matches;
    list.setItems(shown);
    list.select(shown[0]);
  }
  input.addEventListener('input', filter);
  list.steerFrom(input);

  const dialog = openDialog(
    title,
    input,
    list.element,
    h(
      'footer',
      {},
      button('Cancel', () => dialog.close()),
    ),
  );
  filter();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue || null)));
}
