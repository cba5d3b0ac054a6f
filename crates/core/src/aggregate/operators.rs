//! The list of operators.

use super::aggregation::Aggregation;
use super::{chill, models, statistics, thresholds};
use crate::request::{FeatureOperator, Operator};

pub fn declare(operator: FeatureOperator) -> Aggregation {
    match operator {
        FeatureOperator::Statistic(Operator::Mean) => statistics::mean(),
        FeatureOperator::Statistic(Operator::Sum) => statistics::sum(),
        FeatureOperator::Statistic(Operator::Min) => statistics::min(),
        FeatureOperator::Statistic(Operator::Max) => statistics::max(),
        FeatureOperator::Statistic(Operator::Median) => statistics::median(),
        FeatureOperator::DegreeDays(heat) => thresholds::degree_days(heat),
        FeatureOperator::DaysAbove { threshold } => thresholds::days_above(threshold),
        FeatureOperator::DaysBelow { threshold } => thresholds::days_below(threshold),
        FeatureOperator::DayReached { heat, total } => thresholds::day_reached(heat, total),
        FeatureOperator::Chill(kind) => chill::chill(kind),
        FeatureOperator::Model(model) => models::model(model),
    }
}
