import { describeCases } from '../support/cases.ts';

describeCases("Spark's answers on local workers", []);
