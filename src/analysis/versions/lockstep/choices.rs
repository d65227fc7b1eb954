//! Runs a computation once for each way in which its questions can be answered.

/// The answers of one run. A question that no earlier run got as far as gets the first answer.
#[derive(Default)]
pub struct Choices {
    /// Each answer, with the number of answers that its question has.
    made: Vec<(usize, usize)>,
    asked: usize,
}

impl Choices {
    /// One of `0..count`.
    pub fn pick(&mut self, count: usize) -> usize {
        if self.asked == self.made.len() {
            self.made.push((0, count));
        }
        self.asked += 1;
        self.made[self.asked - 1].0
    }

    pub fn flip(&mut self) -> bool {
        self.pick(2) == 1
    }

    /// Prepares the next run, and says whether there is one.
    pub fn advance(&mut self) -> bool {
        self.asked = 0;
        while let Some((answer, count)) = self.made.pop() {
            if answer + 1 < count {
                self.made.push((answer + 1, count));
                return true;
            }
        }
        false
    }
}
