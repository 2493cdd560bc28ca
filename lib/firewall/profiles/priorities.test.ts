import { expect, test } from 'vitest';
import { orderForReview } from './priorities';
import { reviewRules } from './review';

const range = (length) => Array.from({ length }, (_, index) => index);

/** An ORM sends these for each of 60 tables. */
const ORM = range(60).flatMap((index) => [
  `SELECT \`id\` , \`name\` FROM \`t${index}\` WHERE \`id\` = ?`,
  `SELECT COUNT ( * ) FROM \`t${index}\` WHERE \`user_id\` = ?`,
  `INSERT INTO \`t${index}\` ( \`name\` ) VALUES (?)`,
  `UPDATE \`t${index}\` SET \`name\` = ? WHERE \`id\` = ?`,
  `DELETE FROM \`t${index}\` WHERE \`id\` = ?`,
]);
const INJECTION = 'SELECT `id` FROM `t1` WHERE `name` = ? OR ? = ?';
const SUBQUERY = 'SELECT `id` FROM `t1` WHERE `name` = ( SELECT `passwd` FROM SYSTEM_USER WHERE `id` = ? )';
const PROMOTION = 'UPDATE `people` SET `isAdmin` = ? WHERE `id` = ?';

function ordered(cached, evidenceOf = () => ({ hits: 1 })) {
  const rules = reviewRules({ cached, stored: cached }, 'EXACT', new Map());
  return orderForReview(
    rules.map((each) => ({ ...each, evidence: { isRecorded: true, members: [], ...evidenceOf(each.rule) } })),
  );
}
const firstRules = ({ steps }) => steps.map(({ rules }) => rules[0].rule);

test('among 300 rules that were all seen once, only the few with another reason come first', () => {
  const lookUp = 'SELECT `id` , `passwd` FROM SYSTEM_USER WHERE `name` = ?';
  const order = ordered([...ORM, lookUp, PROMOTION, SUBQUERY, INJECTION]);
  expect(firstRules(order)).toEqual([INJECTION, SUBQUERY, PROMOTION]);
  expect(order.steps[2].reasons.map(({ text }) => text)).toContain('Sets isAdmin.');
  expect(order.rest).toHaveLength(301);
});

test('a rule that was seen once comes first if few were, unless it is reviewed', () => {
  const review = { by: 'dba@%', at: 1 };
  const evidence = { [ORM[0]]: { hits: 1 }, [ORM[1]]: { hits: 1, review } };
  const order = ordered(ORM, (rule) => evidence[rule] ?? { hits: 9 });
  expect([firstRules(order), order.rest.length]).toEqual([[ORM[0]], 298]);
});

test('rules that set credentials do not crowd out one that was seen once', () => {
  const weightier = range(30).map((index) => `UPDATE \`u${index}\` SET \`password\` = ? WHERE \`id\` = ?`);
  const order = ordered([...ORM, ...weightier], (rule) => ({ hits: rule === ORM[0] ? 1 : 9 }));
  expect([firstRules(order)[0], order.steps.length]).toEqual([ORM[0], 16]);
});

test('the few stay few and varied, yet no rule with a risk flag is left to the rest', () => {
  const migrations = range(40).map((index) => `ALTER TABLE \`t${index}\` ADD \`a\` INTEGER`);
  const variants = range(30).map(
    (index) => `UPDATE \`accounts\` SET \`password\` = ? , \`c${index}\` = ? WHERE \`id\` = ?`,
  );
  const tokens = range(30).map((index) => `DELETE FROM \`app${index}_tokens\` WHERE \`id\` = ?`);
  const { steps, rest } = ordered([...ORM, ...migrations, ...variants, ...tokens, INJECTION]);
  expect(steps.map(({ rules }) => rules.length)).toEqual([1, 40, ...Array(15).fill(1)]);
  expect(steps.filter(({ rules }) => variants.includes(rules[0].rule))).toHaveLength(2);
  expect(rest.flatMap(({ risks }) => risks)).toEqual([]);
});

test('passwords and memberships come first, and counters and tokens or roles of mere things do not', () => {
  const weighty = [
    'UPDATE `customers` SET `password` = ? WHERE `id` = ?',
    'INSERT INTO `team_user` ( `team_id` , `uid` ) VALUES (...)',
    'UPDATE `devices` SET `refresh_token` = ? WHERE `id` = ?',
    'UPDATE `people` SET `person_role` = ? WHERE `id` = ?',
    'DELETE FROM `sessions` WHERE `id` = ?',
    'UPDATE `acl` SET `mask` = ? WHERE `id` = ?',
    'UPDATE `users` SET STATUS = ? WHERE `id` = ?',
    'UPDATE `users` SET `email` = ? WHERE `id` = ?',
  ];
  const harmless = [
    'UPDATE `tasks` SET `lock_token` = ? WHERE `id` = ?',
    'INSERT INTO `images` ( `image_role_id` , `path` ) VALUES (...)',
    'UPDATE `users` SET `posts` = `posts` + ? , `last_login` = ? WHERE `email` = ?',
    'UPDATE `sessions` SET `sessions` . `updated_at` = ? WHERE `id` = ?',
  ];
  const first = firstRules(ordered([...ORM, ...harmless, ...weighty]));
  expect(first.toSorted()).toEqual(weighty.toSorted());
  expect([first[0], first.slice(1, 4).toSorted()]).toEqual([weighty[0], weighty.slice(1, 4).toSorted()]);
});
