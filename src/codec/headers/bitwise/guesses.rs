//! The tokens of all earlier lines, and the cursors into them that guess the next one.

use super::tokens::{Token, hash};

/// From the line before, the relative's line, this line, and the last two and one tokens.
pub const GUESSES: usize = 5;
const NOWHERE: usize = usize::MAX;
/// How far a cursor looks ahead to find its place again, and a token back for its twin.
const REACH: usize = 24;

/// The outcome of a token: the rank of the first guess that had it, or one of these.
const NEW_NUMBER: u8 = 5;
const NEW_WORD: u8 = 6;
const IN_ID: u8 = 7;

#[derive(Clone, Copy)]
struct Occurrence {
    token: Token,
    /// The step by which a new number was coded.
    step: i32,
    outcome: u8,
    /// One more than the place in its line of an earlier token that it repeats, or zero.
    repeats: u8,
}

pub struct History {
    entries: Vec<Occurrence>,
    /// Where each line's coded tokens start, after those of its id.
    starts: Vec<u32>,
    /// What came after each hash of one or two tokens.
    followers: Vec<Token>,
}

/// The state of the line being coded.
pub struct Cursors {
    line_start: usize,
    /// Into the line before, the relative's line and this one.
    places: [usize; 3],
    slots: [usize; 2],
    pub coded: usize,
    /// The last token and the one before it.
    pub latest: [Token; 2],
    /// A hash of the last few tokens' shapes, which tells one field from another.
    pub field: u64,
    /// Two bits a token: whether the line before had it, and the relative's.
    pub hits: u16,
    /// Whether a word has differed from the line before.
    pub has_diverged: bool,
    /// Of the tokens that the first two cursors are on.
    pub outcome: u8,
    pub relative_outcome: u8,
    pub step: i64,
}

impl History {
    pub fn new(bits: u32) -> Self {
        Self {
            entries: Vec::new(),
            starts: Vec::new(),
            followers: vec![Token::NONE; 1 << bits],
        }
    }

    #[inline(always)]
    fn token(&self, place: usize) -> Token {
        self.entries
            .get(place)
            .map_or(Token::NONE, |entry| entry.token)
    }

    /// The token that the line before has here.
    #[inline(always)]
    pub fn expected(&self, cursors: &Cursors) -> Token {
        self.token(cursors.places[0])
    }

    /// The next number in the line before, if there is one close by.
    pub fn nearby_number(&self, cursors: &Cursors) -> Token {
        let ahead = self
            .entries
            .get(cursors.places[0]..)
            .unwrap_or_default()
            .iter()
            .take(3);
        let mut tokens = ahead
            .map(|entry| entry.token)
            .take_while(|&token| token != Token::END);
        tokens
            .find(|token| token.value().is_some())
            .unwrap_or(Token::NONE)
    }

    /// The token of the line before, and a context for whether this line repeats it that is quick
    /// to work out.
    #[inline(always)]
    pub fn quick_guess(&self, cursors: &Cursors) -> Option<(Token, u64)> {
        let above = self.entries.get(cursors.places[0])?;
        let facts = [
            above.outcome == 0,
            self.token(cursors.places[1]) == above.token,
            cursors.has_diverged,
            cursors.hits % 2 == 1,
        ];
        Some((
            above.token,
            facts
                .iter()
                .fold(0, |context, &fact| context * 2 + u64::from(fact)),
        ))
    }

    /// As [`History::push`] for the token of the line before, but leaves the followers alone.
    #[inline(always)]
    pub fn repeat(&mut self, cursors: &mut Cursors) {
        let above = self.entries[cursors.places[0]];
        let (token, relative) = (above.token, self.token(cursors.places[1]));
        cursors.places = [
            cursors.places[0] + 1,
            self.follow(cursors.places[1], relative, token),
            NOWHERE,
        ];
        self.append(
            cursors,
            Occurrence {
                step: 0,
                outcome: 0,
                ..above
            },
            relative,
        );
    }

    #[inline(always)]
    fn append(&mut self, cursors: &mut Cursors, entry: Occurrence, relative: Token) {
        let Occurrence { token, outcome, .. } = entry;
        self.entries.push(entry);
        cursors.hits =
            cursors.hits << 2 | u16::from(outcome == 0) | u16::from(relative == token) << 1;
        cursors.has_diverged |= outcome != 0 && token.value().is_none();
        cursors.field = token.shape() ^ cursors.latest[0].shape().rotate_left(29);
        (cursors.latest, cursors.coded) = ([token, cursors.latest[0]], cursors.coded + 1);
    }

    /// Starts a line that has the tokens `id` before it, and is close to line number `relative`.
    pub fn begin(&mut self, id: &[Token], relative: Option<u32>) -> Cursors {
        let start_of = |start: Option<&u32>| start.map_or(NOWHERE, |&start| start as usize);
        let places = [
            start_of(self.starts.last()),
            start_of(relative.and_then(|line| self.starts.get(line as usize))),
            NOWHERE,
        ];
        self.entries
            .get(places[1]..)
            .unwrap_or_default()
            .iter()
            .step_by(4)
            .take(4)
            .for_each(crate::cpu::prefetch);
        let line_start = self.entries.len();
        self.entries.extend(id.iter().map(|&token| Occurrence {
            token,
            step: 0,
            outcome: IN_ID,
            repeats: 0,
        }));
        self.starts.push(self.entries.len() as u32);
        // A description's first words often follow from the first or the last part of the id.
        let mut words = id.iter().copied().filter(|token| token.value().is_none());
        let first = words.next().unwrap_or(Token::END);
        let latest = [words.next_back().unwrap_or(first), first];
        Cursors {
            line_start,
            places,
            slots: [0; 2],
            coded: 0,
            latest,
            field: 0,
            hits: 0,
            has_diverged: false,
            outcome: 0,
            relative_outcome: 0,
            step: 0,
        }
    }

    /// What the next token may be, the likeliest first.
    #[inline(always)]
    pub fn guesses(&self, cursors: &mut Cursors) -> [Token; GUESSES] {
        let [above, relative] = [0, 1].map(|which| self.entries.get(cursors.places[which]));
        (cursors.outcome, cursors.step) =
            above.map_or((IN_ID, 0), |entry| (entry.outcome, entry.step.into()));
        cursors.relative_outcome = relative.map_or(IN_ID, |entry| entry.outcome);
        if let Some(repeats) = above
            .and_then(|entry| entry.repeats.checked_sub(1))
            .filter(|_| cursors.places[2] == NOWHERE)
        {
            cursors.places[2] = cursors.line_start + usize::from(repeats);
        }
        let [last, second_last] = cursors.latest.map(|token| token.0);
        cursors.slots = [hash(14, last, second_last), hash(15, last, 0)]
            .map(|slot| slot & (self.followers.len() - 1));
        let [above, relative, own] = cursors.places;
        let [longer, shorter] = cursors.slots.map(|slot| self.followers[slot]);
        [
            self.token(above),
            self.token(relative),
            self.token(own),
            longer,
            shorter,
        ]
    }

    /// Enters the token that came, and moves the cursors past it.
    #[inline(always)]
    pub fn push(
        &mut self,
        cursors: &mut Cursors,
        guesses: &[Token; GUESSES],
        token: Token,
        step: i64,
    ) {
        let is_number = token.value().is_some();
        let new = if is_number { NEW_NUMBER } else { NEW_WORD };
        let outcome = guesses
            .iter()
            .position(|&guess| guess == token)
            .map_or(new, |rank| rank as u8);
        let twin = match (guesses[2] == token, outcome) {
            (true, _) => Some(cursors.places[2] - cursors.line_start),
            (false, 0) => None,
            _ => self.entries[cursors.line_start..]
                .iter()
                .take(2 * REACH)
                .position(|entry| entry.token == token),
        };
        // A guess from this line that goes unused still tells the next line where to look.
        let repeats = twin
            .and_then(|twin| u8::try_from(twin + 1).ok())
            .unwrap_or(0);
        cursors.places[2] = twin.map_or(NOWHERE, |twin| cursors.line_start + twin + 1);
        for (place, &guess) in cursors.places.iter_mut().zip(&guesses[..2]) {
            *place = self.follow(*place, guess, token);
        }
        cursors
            .slots
            .into_iter()
            .for_each(|slot| self.followers[slot] = token);
        self.append(
            cursors,
            Occurrence {
                token,
                step: step as i32,
                outcome,
                repeats,
            },
            guesses[1],
        );
    }

    /// Where a cursor at `place`, which guessed `guess`, goes after `token`.
    #[inline(always)]
    fn follow(&self, place: usize, guess: Token, token: Token) -> usize {
        if guess == Token::NONE || guess == Token::END {
            return place;
        }
        let is_number = token.value().is_some();
        if guess == token || (is_number && guess.value().is_some()) {
            return place + 1;
        }
        let ahead = self.entries[place..]
            .iter()
            .take(if is_number { 3 } else { REACH });
        let mut ahead = ahead
            .map(|entry| entry.token)
            .take_while(|&other| other != Token::END);
        match ahead.position(|other| other.shape() == token.shape()) {
            Some(skipped) => place + skipped + 1,
            None => place + usize::from(!is_number && guess.value().is_none()),
        }
    }
}
