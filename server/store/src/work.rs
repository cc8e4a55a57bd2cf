//! How much a database has been asked to do. Tests compare these counts, where a time would be noise.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Work {
    pub statements: u64,
    /// The rows that statements have returned.
    pub rows: u64,
    /// The instructions that SQLite's readers have run, which also count the rows that they passed over.
    pub steps: u64,
}

impl std::ops::Sub for Work {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            statements: self.statements - earlier.statements,
            rows: self.rows - earlier.rows,
            steps: self.steps - earlier.steps,
        }
    }
}

#[derive(Default)]
pub struct Meter {
    statements: AtomicU64,
    rows: AtomicU64,
    steps: AtomicU64,
}

impl Meter {
    pub fn count_statement(&self) {
        self.statements.fetch_add(1, Relaxed);
    }

    pub fn count_row(&self) {
        self.rows.fetch_add(1, Relaxed);
    }

    pub fn count_steps(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }

    pub fn read(&self) -> Work {
        Work {
            statements: self.statements.load(Relaxed),
            rows: self.rows.load(Relaxed),
            steps: self.steps.load(Relaxed),
        }
    }
}
