// How a run of tests ended.

import type { Line, Page, Span } from '../../protocol/pages.js';
import type { TestFailure, TestRun } from '../../protocol/tests.js';
import { count } from '../../protocol/text.js';
import { NO_TESTS, TESTS_FAILED } from '../testing/trial.js';
import { abridge } from '../text.js';
import { aside, brief, line, paragraph, span, spans } from './lines.js';
import { problemOf, warningLines } from './problems.js';
import { ownResultPage } from './results.js';
import { statusOf } from './status.js';
import { keyed, type Layouts, type View } from './view.js';

const SHOWN_FAILURES = 100;
const VALUE_CHARACTERS = 4000;
const ECHO_LENGTH = 200;

function details({ expected, actual }: TestFailure): [label: string, value: string][] {
  const rows: [string, string | undefined][] = [
    ['expected: ', expected],
    ['actual:   ', actual],
  ];
  return rows.flatMap(([label, value]) => (value === undefined ? [] : [[label, abridge(value, VALUE_CHARACTERS)]]));
}

function failureLines(failure: TestFailure, view: View): Line[] {
  const place = view.place(failure);
  const indented = (text: string, width: number): string => text.replaceAll('\n', `\n${' '.repeat(width)}`);
  return [
    line(place, place && ': ', span('failed: ', 'error'), span(failure.name, 'name')),
    ...paragraph(indented(failure.message, 2), undefined, '  '),
    ...details(failure).flatMap(([label, value]) =>
      paragraph(indented(value, 2 + label.length), 'value', span(`  ${label}`, 'dim')),
    ),
  ].map((one) => ({ ...one, action: place?.action }));
}

function summary({ status, error, passed, failed, skipped }: TestRun): Span[] {
  if (error?.type === NO_TESTS) return spans(span(`Not passed: ${error.message}`, 'warning'));
  const ended = status === 'ok' || error?.type === TESTS_FAILED;
  return spans(
    !ended && span(`${error?.message ?? status}. Until then: `, 'error'),
    failed > 0 && span(`${failed} failed`, 'error'),
    failed > 0 && ', ',
    span(`${passed} passed`, status === 'ok' ? 'success' : undefined),
    skipped > 0 && `, ${skipped} skipped`,
  );
}

function annotations({ failures, warnings, tests }: TestRun): Pick<Page, 'problems' | 'settled'> {
  const problems = failures.flatMap((failure) => {
    const values = details(failure).map(([label, value]) => label + value);
    return problemOf({ ...failure, message: [`${failure.name}: ${failure.message}`, ...values].join('\n') }, 'error');
  });
  return {
    problems: [...problems, ...warnings.flatMap((one) => problemOf(one, 'warning'))],
    settled: [...new Set(tests.flatMap(({ file }) => file ?? []))].map((file) => ({ file })),
  };
}

export const testLayouts: Layouts = {
  test(result, { file, at }, view) {
    const { status, error, failures, warnings, session, truncated } = result;
    // The sync has failed, so no test has run.
    if (status === 'error' && error?.type !== TESTS_FAILED && error?.type !== NO_TESTS) {
      const page = ownResultPage({ ...result, skipped: [] }, {}, view);
      return {
        ...page,
        id: 'tests',
        lines: [...page.lines, line(span('No test ran, since the sync failed.', 'error'))],
      };
    }
    view.about(session);
    const hidden = result.failed - Math.min(failures.length, SHOWN_FAILURES);
    const lines = [
      ...aside(warnings.flatMap((one) => warningLines({ ...one, message: view.advised(one.message) }, view))),
      ...(truncated ? aside([line('lispmux: the result was cut at a limit')]) : []),
      ...failures.slice(0, SHOWN_FAILURES).flatMap((failure) => [...failureLines(failure, view), line()]),
      ...(hidden > 0 ? [line(span(`… and ${count(hidden, 'more failure')}`, 'dim'))] : []),
      line(...summary(result)),
    ];
    const [first] = failures;
    const echo = spans(
      ...summary(result),
      first && `  ${brief(`${first.name}: ${first.message}`, ECHO_LENGTH)}`,
      warnings.length > 0 && span(`  [${count(warnings.length, 'warning')}]`, 'warning'),
    );
    const page: Page = { id: 'tests', show: status === 'ok' && warnings.length === 0 ? 'echo' : 'glance', lines, echo };
    if (view.printed) return page;
    const same = { session, file: file && view.scene.file };
    return {
      ...page,
      ...annotations(result),
      ...statusOf(view),
      ...keyed('Enter source', [
        ['g', 'again', view.call('test', { ...same, at })],
        ['f', 'the failed', view.call('test', { ...same, failed: true })],
        ['a', 'all', view.call('test', { session })],
      ]),
    };
  },
};
