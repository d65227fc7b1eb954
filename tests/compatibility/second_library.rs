//! Every public item that the second release added, with its type.

use std::fmt::Debug;
use std::path::PathBuf;

use tca::{Breach, Case, Compliance, Contract, DeadEnd, Error, Finding, Grade, Monitor, Norm, Report};

use crate::SECOND_RELEASE;

#[test]
fn the_manuals_example_of_a_check() -> Result<(), Error> {
    let contract = Contract::load(format!("{SECOND_RELEASE}/hipaa-breach.tca"))?;
    let report: Report = contract.check()?;
    assert_eq!(report.compliance, Some(Compliance::Always));
    assert_eq!(report.conflicts.iter().map(|it| it.grade).collect::<Vec<_>>(), [Some(Grade::Dependent)]);
    assert_eq!(contract.conflicts()?[0].grade, None);

    let verdict = contract.judge("2027-03-01 Entity.discover; 2027-05-03 Entity.notify")?;
    assert_eq!(verdict.violated_at, Some(2));
    assert_eq!(verdict.violations[0].deadline.as_deref(), Some("2027-04-30T23:59:59.999999999"));
    Ok(())
}

#[test]
fn the_manuals_example_of_a_monitor() -> Result<(), Error> {
    let contract = Contract::parse(
        "party Desk; action open, close; fact urgent
         rule fix: after Desk.open if urgent, Desk must close within 4h",
    )?;
    let monitor: Monitor<'_> = contract.monitor();
    let mut ticket: Case<'_> = monitor.start();
    ticket.step("given urgent = yes")?;
    ticket.step("2026-03-02T09:00 Desk.open")?;
    let open: Vec<Finding> = ticket.open();
    assert_eq!(open[0].deadline.as_deref(), Some("2026-03-02T13:00"));
    assert_eq!(ticket.step("2026-03-02T08:00 wait").unwrap_err().problems[0].code, "time-order");

    let breaches: Vec<Breach> = ticket.clone().step("2026-03-02T13:05 wait")?;
    let Breach { norm, step, deadline, provided_for, .. } = breaches[0].clone();
    let found: (&str, usize, Option<String>, bool) = (&norm.clause, step, deadline, provided_for);
    assert_eq!(found, ("fix", 2, Some("2026-03-02T13:00".into()), false));
    assert_eq!(ticket.step("2026-03-02T12:00 Desk.close")?, []);
    Ok(())
}

#[test]
fn dead_ends_and_compliance() -> Result<(), Error> {
    let contract = Contract::parse(
        "party Buyer, Seller; action order, ship
         rule shipping: after Buyer.order, Seller must ship within 3 days
         rule checks: after Buyer.order, Seller must not ship for 5 days",
    )?;
    let Report { conflicts, dead_ends, possible_dead_ends, compliance, .. } = contract.check_with_budget(1000_u64)?;
    assert_eq!((conflicts[0].grade, compliance), (Some(Grade::DeadEnd), Some(Compliance::NotAlways)));
    assert_eq!(possible_dead_ends, Vec::<Norm>::new());
    let [DeadEnd { norm, witness, .. }] = &dead_ends[..] else { panic!("{dead_ends:?}") };
    assert_eq!((norm.line, contract.judge(&witness.join("\n"))?.violated_at), (2, None));

    let impossible = Contract::parse("party A; action a; rule r: A must a within 1; rule s: A must not a")?;
    assert_eq!(impossible.check()?.compliance, Some(Compliance::Never));
    let resource = Contract::load(format!("{SECOND_RELEASE}/resource.tca"))?;
    assert_eq!(resource.check()?.conflicts[0].grade, Some(Grade::Passing));
    Ok(())
}

#[test]
fn only_load_follows_imports() -> Result<(), Error> {
    let contract = Contract::load(format!("{SECOND_RELEASE}/service-amendment.tca"))?;
    let paths: [Option<PathBuf>; 2] = contract.conflicts()?[0].norms.clone().map(|norm| norm.path);
    assert_eq!(paths, [Some(PathBuf::from(SECOND_RELEASE).join("service-agreement.tca")), None]);

    let problem = Contract::parse("import \"Cargo.tca\"").unwrap_err().problems.remove(0);
    assert_eq!((problem.code, problem.path), ("import", None::<PathBuf>));
    Ok(())
}

/// The compiler checks these.
const _: fn() = || {
    fn plain_data<T: Clone + Debug + Eq + Send + Sync + 'static>() {}
    fn copied<T: Copy>() {}
    fn shared<T: Debug + Send + Sync>() {}
    fn moved<T: Clone + Debug + Send>() {}
    plain_data::<(Breach, Compliance, DeadEnd, Grade, Report)>();
    copied::<(Compliance, Grade)>();
    shared::<Monitor<'static>>();
    moved::<Case<'static>>();
};
