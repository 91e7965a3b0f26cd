//! One value of a log. Its decimal is kept as text, and made a fraction only if floats cannot decide a test.

use crate::kernel::{Rational, Sort};
use crate::math::number::Interval;
use crate::syntax::enumeration::Enumeration;
use crate::syntax::numeral;

#[derive(Clone)]
pub struct Cell {
    /// As [`numeral::decimal`] takes it.
    digits: String,
    is_negative: bool,
    pub enclosure: Interval,
}

/// How a log writes fractions, as far as it has shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Decimals {
    /// A comma before exactly three digits might group thousands, unless semicolons separate the cells.
    Unseen {
        may_group: bool,
    },
    Points,
    Commas,
}

impl Cell {
    pub fn new() -> Cell {
        Cell { digits: String::new(), is_negative: false, enclosure: Interval::point(0.0) }
    }

    pub fn exact(&self) -> Rational {
        let size = numeral::decimal(&self.digits).unwrap_or_default();
        if self.is_negative { -size } else { size }
    }

    /// Reads a number, a truth value as 1 or 0, or a member as its position. The error says what is wrong with the text.
    pub fn read(
        &mut self,
        text: &str,
        sort: Sort,
        members: Option<&Enumeration>,
        decimals: &mut Decimals,
    ) -> Result<(), String> {
        let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let position = match members {
            _ if text.is_empty() => return Err("is empty".into()),
            Some(Enumeration { members, .. }) => {
                let exact = members.iter().position(|member| member.as_str() == text);
                exact.or_else(|| members.iter().position(|member| among(&[member.as_str()])))
            }
            None if sort == Sort::Bool => {
                [["false", "no", "off"], ["true", "yes", "on"]].iter().position(|words| among(words))
            }
            None => None,
        };
        let count = members.map(|it| it.members.len()).or((sort == Sort::Bool).then_some(2));
        let number = self.read_number(position.map(|it| it.to_string()).as_deref().unwrap_or(text), decimals);
        let is_position = |count| (0..count).any(|position| self.exact() == Rational::from(position));
        match (count, members) {
            (Some(count), _) if position.is_some() || (number.is_ok() && is_position(count)) => Ok(()),
            (_, Some(members)) => Err(format!("holds `{text}`, which is no `{}`", members.name)),
            (Some(_), _) => Err(format!("holds `{text}`, which is neither `true` nor `false`")),
            _ => number.map_err(|cause| format!("holds `{text}`, which {cause}")),
        }
    }

    fn read_number(&mut self, text: &str, decimals: &mut Decimals) -> Result<(), &'static str> {
        const NO_NUMBER: &str = "is not a number";
        let unsigned = text.strip_prefix(['-', '−']);
        self.is_negative = unsigned.is_some();
        let unsigned = unsigned.unwrap_or(text.strip_prefix('+').unwrap_or(text));
        self.digits.clear();
        self.digits.extend(unsigned.starts_with(['.', ',']).then_some('0'));
        self.digits.extend(unsigned.chars().map(|it| if it == ',' { '.' } else { it }));
        let is_numeral = self.digits.starts_with(|it: char| it.is_ascii_digit())
            && unsigned.contains(|it: char| it.is_ascii_digit());
        let size: f64 = self.digits.parse().ok().filter(|_| is_numeral).ok_or(NO_NUMBER)?;
        let is_plain = self.digits.len() <= 15 && !self.digits.contains(['e', 'E']);
        if !size.is_finite()
            || (!is_plain
                && (self.digits.len() > 500 || size < 1e-300)
                && numeral::decimal(&self.digits).is_err())
        {
            return Err("is out of range");
        }
        let has_comma = unsigned.contains(',');
        let groups = |(whole, rest): (&str, &str)| {
            (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
        };
        *decimals = match *decimals {
            _ if !self.digits.contains('.') => *decimals,
            Decimals::Points if has_comma => {
                return Err("has a comma, where earlier numbers have a decimal point");
            }
            Decimals::Commas if !has_comma => {
                return Err("has a point, where earlier numbers have a decimal comma");
            }
            Decimals::Unseen { may_group: true } if unsigned.split_once(',').is_some_and(groups) => {
                return Err(
                    "could be a fraction or thousands; write numbers with a decimal point and no grouping",
                );
            }
            _ if has_comma => Decimals::Commas,
            _ => Decimals::Points,
        };
        // Two decimals of at most 15 digits are never one float, and these floats are such decimals.
        let is_exact = is_plain && size < 1e4 && (size * 1024.0).fract() == 0.0;
        let enclosure = if is_exact {
            Interval::point(size)
        } else {
            Interval { lo: size.next_down(), hi: size.next_up() }
        };
        self.enclosure = if self.is_negative { -enclosure } else { enclosure };
        Ok(())
    }
}
