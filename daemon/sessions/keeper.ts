import type { Ledger } from '../image/ledger.js';
import { LedgerStore } from '../image/store.js';
import { cannotWrite } from '../storage/log.js';
import { type Activity, Handover, type Particulars } from './handover.js';
import type { Surroundings } from './surroundings.js';

/** Keeps the records that the next daemon needs up to date, while there is a process. */
export class Keeper {
  private records: { handover: Handover; ledger: LedgerStore } | undefined;
  private due: NodeJS.Immediate | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly activity: () => Activity,
    private readonly around: Surroundings,
  ) {}

  open(folder: string): LedgerStore {
    this.close();
    const handover = new Handover(folder);
    this.records = { handover, ledger: new LedgerStore(this.ledger, handover.ledger, this.around.history.enabled) };
    return this.records.ledger;
  }

  describe(particulars: Particulars): void {
    this.record(({ handover }) => handover.describe(particulars));
  }

  keep(): void {
    clearImmediate(this.due);
    this.due = undefined;
    this.record(({ handover, ledger }) => {
      handover.note(this.activity());
      ledger.flush();
    });
  }

  /** After the present turn of the event loop, unless the ledger has changed. */
  keepSoon(): void {
    if (this.records?.ledger.behind) this.keep();
    else this.due ??= setImmediate(() => this.keep());
  }

  leaveScreen(text: string): void {
    if (this.around.history.enabled) this.record(({ handover }) => handover.leaveScreen(text));
  }

  close(): void {
    this.records?.handover.close();
    this.records = undefined;
  }

  /** A full disk costs the session only what the next daemon would have known. */
  private record(write: (records: NonNullable<Keeper['records']>) => void): void {
    try {
      if (this.records) write(this.records);
    } catch (error) {
      const { log, places } = this.around;
      log.problem('handover', cannotWrite('what the next daemon needs', places.runtime, error));
    }
  }
}
