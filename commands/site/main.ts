import { main } from '../../shared/cli/main.ts';
import { program } from './program.ts';

void main(program);
