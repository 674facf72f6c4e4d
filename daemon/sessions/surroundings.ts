import type { Places } from '../../protocol/places.js';
import type { Limits } from '../limits.js';
import type { History } from '../storage/history.js';
import type { Log } from '../storage/log.js';

/** What all sessions share. */
export interface Surroundings {
  places: Places;
  limits: Limits;
  history: History;
  log: Log;
}
