import type { Command } from '../core/command.ts';
import { checkout } from './checkout.ts';
import { switchCommand } from './switch.ts';

export const BRANCHING_COMMANDS: Readonly<Record<string, Command>> = {
  switch: switchCommand,
  checkout,
};
