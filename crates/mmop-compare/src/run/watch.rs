//! The observer of a run. It is called after every step, so it mostly does nothing.

use std::sync::Arc;

use mmop_core::Progress;

use super::camera::Camera;
use super::course::Course;
use super::judge::Judge;
use crate::stored::Score;

pub struct Watch {
    judge: Arc<Judge>,
    steps: usize,
    pub shorter: Vec<Shorter>,
    pub course: Option<Course>,
    pub camera: Option<Camera>,
}

/// A shorter run that the watched one passes through.
#[derive(Clone)]
pub struct Shorter {
    pub budget: u64,
    /// The last step that ends within the budget. Unless it ends exactly there, that shows only
    /// once its candidates are gone, and it takes a second pass to score them.
    pub last_step: Option<usize>,
    pub score: Option<Score>,
}

impl Shorter {
    pub fn new(budget: u64) -> Self {
        Self {
            budget,
            last_step: None,
            score: None,
        }
    }
}

impl Watch {
    pub fn new(judge: &Arc<Judge>, shorter: Vec<Shorter>) -> Self {
        Self {
            judge: Arc::clone(judge),
            steps: 0,
            shorter,
            course: None,
            camera: None,
        }
    }

    pub fn observe(&mut self, progress: &Progress) {
        let evaluations = progress.evaluations();
        self.steps += 1;
        for shorter in self
            .shorter
            .iter_mut()
            .filter(|shorter| evaluations <= shorter.budget)
        {
            if evaluations == shorter.budget || shorter.last_step == Some(self.steps) {
                // With no candidates, an outcome falls back on a point that may be yet to come.
                let answer = progress.candidates();
                shorter.score = (!answer.is_empty()).then(|| self.judge.score(&answer));
            }
            shorter.last_step = shorter.last_step.max(Some(self.steps));
        }
        if let Some(course) = &mut self.course {
            course.observe(progress, &self.judge);
        }
        if let Some(camera) = &mut self.camera {
            camera.observe(evaluations);
        }
    }
}
