// Fischer's mutual exclusion protocol, which no budget settles at this size.

const parties = Array.from({ length: 14 }, (_, index) => `P${index}`);
const each = (line: (party: string) => string, among = parties): string => among.map(line).join("\n");

const process = (party: string): string => `clause process_${party} {
  clock x
  initial state idle { ${party} must not claim; ${party} must not enter; on ${party}.ask -> asking reset x }
  state asking {
    ${party} must claim when x <= 10; ${party} must not ask; ${party} must not enter
    on ${party}.claim -> waiting reset x
  }
  state waiting {
    ${party} must not claim; ${party} must not enter when x <= 10
    on ${party}.ask -> asking reset x; on ${party}.enter -> inside
  }
  state inside {
    ${party} must leave; ${party} must not ask; ${party} must not claim; ${party} must not enter
    on ${party}.leave -> idle
  }
}`;

const claims = each((party) => `on ${party}.claim -> turn_${party}`);
const turn = (holder: string): string => `state turn_${holder} {
  ${each((party) => `${party} must not ask`)}
  ${each((party) => (party === holder ? "" : `${party} must not enter`))}
  ${claims}
  on ${holder}.leave -> free
}`;

/** Its first rules have a conflict that is quick to find. */
export const SLOW = `party Clerk, ${parties.join(", ")}
action ask, claim, enter, leave, file
rule duty: Clerk must file
rule ban: Clerk must not file
exclusive ${parties.map((party) => `${party}.leave`).join(", ")}
${each(process)}
clause turn {
  initial state free { ${each((party) => `${party} must not enter`)}; ${claims} }
  ${each(turn)}
}
`;
