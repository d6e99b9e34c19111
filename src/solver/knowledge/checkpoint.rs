//! Writes what is known to a record, and reads it back as input. No bound or proving status is stored: the certificate's weights
//! go to the checker again.

use super::parts::LAST_CALL;
use super::{Ending, Facts, Knowledge, Limit, Purpose, Query, Row};
use crate::checker::Bound;
use crate::error::ErrorKind;
use crate::record::{Checksum, Read, Reader, Writer, is_size, recorded_enum, require};
use crate::solver::options::MAX_OPEN_POINTS;
use crate::solver::problem::Task;

recorded_enum!(Task: FindPoint, Minimize, Saddle);
recorded_enum!(Limit: Calls, Stopped, Precision, OracleError, Noise, OracleFailed, NoInterior, WorkingSet, Unbounded, Interrupted);

/// The task, the sizes, and a checksum of the box, the known rows and the known terms. A row may be dense or sparse.
type Identity = (Task, ([usize; 2], u32));

/// What `write_problem` wrote.
#[derive(Clone, Copy)]
pub struct RecordedProblem<'r> {
    identity: Identity,
    origin: Reader<'r>,
    unit: Reader<'r>,
}

impl<'r> RecordedProblem<'r> {
    pub fn read(from: &mut Reader<'r>) -> Read<Self> {
        let identity @ (_, ([n, _], _)) = from.get::<Identity>()?;
        Ok(Self { identity, origin: from.skip_vector(n)?, unit: from.skip_vector(n)? })
    }

    pub fn n(&self) -> usize {
        let (_, ([n, _], _)) = self.identity;
        n
    }
}

impl Knowledge<'_> {
    fn identity(&self) -> Identity {
        let Facts { domain, parts, known_terms, .. } = &self.facts;
        let checksum = Checksum::of(&mut |_| (), &|to| {
            [&*domain.lower, domain.upper, parts.linear].into_iter().flatten().for_each(|entry| to.put(entry + 0.0));
            // A term that is 0 adds nothing.
            for (tag, term) in [(1_u8, known_terms.linear()), (2, known_terms.quadratic())] {
                term.iter().for_each(|entry| to.put((tag, entry + 0.0)));
            }
            known_terms.lacks_function.then(|| to.put(3_u8));
            to.put(domain.inequalities.len());
            for (slope, rhs) in domain.rows().filter_map(|row| domain.row(row)) {
                to.sparse(slope.entries());
                to.put(rhs + 0.0);
            }
        });
        (self.facts.task, ([domain.n(), parts.len()], checksum))
    }

    pub fn write_problem(&self, to: &mut Writer<'_>) {
        to.put(self.identity());
        to.vector(self.facts.domain.origin);
        to.vector(self.facts.domain.unit);
    }

    /// Checks that the record is of this problem, and takes its start and its units.
    pub fn read_problem(&mut self, mut recorded: RecordedProblem<'_>) -> Read<()> {
        if recorded.identity != self.identity() {
            return Err(ErrorKind::ForeignRecord);
        }
        let domain = &mut self.facts.domain;
        recorded.origin.vector(domain.origin, f64::is_finite)?;
        recorded.unit.vector(domain.unit, |unit| (0.0..f64::INFINITY).contains(&unit))?;
        require(domain.box_holds(domain.origin))?;
        domain.fit_region();
        Ok(())
    }

    pub fn write(&self, to: &mut Writer<'_>, last_call: u64) {
        let facts = &self.facts;
        facts.write(to);
        facts.parts.write(to, last_call);
        self.rounds.write(to);
        to.vector(self.certificate.averager.steepest);
        self.write_weights(to);
        to.put(self.ending.limit());
    }

    /// Returns the limit at which the run had ended, if it had. Pass that to `set_run`.
    pub fn read(&mut self, from: &mut Reader<'_>, last_call: u64, is_asked: bool) -> Read<Option<Limit>> {
        let facts = &mut self.facts;
        require(facts.parts.len() == 0 || last_call <= LAST_CALL)?;
        facts.read(from)?;
        facts.parts.read(from, last_call, facts.noise)?;
        self.rounds.read(from, facts.parts.linear, &facts.domain, last_call)?;
        // A sum's open query has a round, and the next query must find room for one.
        let has_round = self.rounds.points().any(|(call, _)| call == last_call);
        require(
            facts.parts.len() == 0 || if is_asked { has_round } else { self.rounds.points().count() < MAX_OPEN_POINTS },
        )?;
        if facts.parts.len() > 0 && !is_asked && !self.rounds.can_open() {
            return Err(ErrorKind::WorkspaceTooSmall);
        }
        from.vector(self.certificate.averager.steepest, is_size)?;
        self.ending = Ending::Running;
        self.read_weights(from)?;
        from.get()
    }

    /// The region and the certificate's weights. A part's cut is named by its part and its label, since places are not kept.
    pub fn write_weights(&self, to: &mut Writer<'_>) {
        to.put((self.facts.domain.least_radius(), self.has_asked_edge));
        to.put(self.certificate.len());
        for (row, weight) in self.certificate.weights().iter() {
            let stored = self.facts.stored(row);
            to.put((stored.map_or(row, |stored| Row::Part(stored.part())).tag(), weight));
            stored.into_iter().for_each(|stored| to.put(stored.label()));
        }
    }

    /// A term whose cut did not fit in the store is left out. What the others prove is for the checker to say.
    pub fn read_weights(&mut self, from: &mut Reader<'_>) -> Read<()> {
        let (region, has_asked_edge) = from.checked(|(region, _): (f64, bool)| region >= 0.0)?;
        let (facts, certificate) = (&mut self.facts, &mut self.certificate);
        facts.domain.widen_to(region);
        certificate.forget();
        self.cover_best();
        let (facts, certificate) = (&mut self.facts, &mut self.certificate);
        for _ in 0..from.get::<usize>()? {
            let (tag, weight) = from.get::<(u64, [f64; 2])>()?;
            let row = match Row::from_tag(tag) {
                Row::Part(part) => facts.parts.find(part, from.get()?).map(Row::Part),
                row => require(facts.has(row)).map(|()| facts.affine(row).map(|_| row))?,
            };
            row.into_iter().for_each(|row| certificate.push(row, weight));
        }
        certificate.count_kinds(facts);
        self.check_again();
        self.pin_certificate();
        self.has_asked_edge = has_asked_edge;
        Ok(())
    }

    /// What the fixed part of a record lacks: each variable's radius, of which that holds the least, the totals' remainders, the
    /// floor, the imported calls, the progress and the query's purpose.
    pub fn write_progress(&self, to: &mut Writer<'_>) {
        let domain = &self.facts.domain;
        to.vector_of(domain.n(), &|j| if domain.radius(j) > domain.least_radius() { domain.radius(j) } else { 0.0 });
        self.facts.totals.write_remainders(to, self.facts.pool.len());
        to.put((self.floor.map(Bound::value), self.imported_calls));
        to.put(((self.facts.has_new_scale, self.progress), self.purpose()));
    }

    /// Returns the purpose. Pass that to `set_run`.
    pub fn read_progress(&mut self, from: &mut Reader<'_>) -> Read<Option<Purpose>> {
        let domain = &mut self.facts.domain;
        let radii = from.entries(domain.n(), |radius| (0.0..f64::INFINITY).contains(&radius))?;
        radii.for_each(|(j, radius)| domain.region.radii[j] = domain.radius(j).max(radius));
        domain.widen_to(0.0);
        self.check_again();
        self.facts.totals.read_remainders(from, self.facts.pool.len())?;
        self.floor =
            from.checked(|floor: Option<f64>| floor.is_none_or(|floor| floor < f64::INFINITY))?.map(Bound::recalled);
        (self.imported_calls, (self.facts.has_new_scale, self.progress)) = from.get()?;
        from.get()
    }

    /// Sets the last point considered, the query and the ending.
    pub fn set_run(&mut self, x: &[f64], is_asked: bool, purpose: Option<Purpose>, limit: Option<Limit>) -> Read<()> {
        let domain = &self.facts.domain;
        self.considered.copy_from_slice(if domain.box_holds(x) { x } else { domain.origin });
        self.query = match purpose {
            _ if is_asked => {
                require(domain.may_have_admitted(x)).map(|()| Query::Asked(purpose.unwrap_or(Purpose::Check)))?
            }
            Some(purpose) if domain.admits(x) => Query::Proposed(purpose),
            _ => Query::None,
        };
        self.ending = limit.map_or(Ending::Running, Ending::Limit);
        self.judge();
        Ok(())
    }
}
