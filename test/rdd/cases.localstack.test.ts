import { beforeAll } from 'vitest';
import { describeCases } from '../support/cases.ts';
import { useSharedStack } from '../support/localstack.ts';

beforeAll(useSharedStack);
describeCases("Spark's answers on LocalStack", ['--on', 'lambda']);
