//! The arguments that say how to compress.

use std::ffi::OsString;

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::{Codec, Level, Options};

#[derive(Clone, Copy, clap::ValueEnum)]
enum CodecName {
    /// supercoil's own adaptive models
    Model,
    Zstd,
    Bzip2,
    /// The raw streams, for a compressor further down the pipe
    None,
}

#[derive(clap::Args)]
pub struct Recovery {
    /// Write enough recovery data to mend the loss of this share of the archive, up to 50; 0 is none [default: at most 1% and 200 bytes of it, or what the archive has]
    #[arg(id = "recovery", long = "recovery", value_name = "PERCENT", value_parser = parse_percent)]
    percent: Option<f64>,
}

impl Recovery {
    pub fn over(&self, options: Options) -> Options {
        self.percent.into_iter().fold(options, Options::recovery)
    }
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim().trim_end_matches('%').parse().ok();
    (percent.filter(|percent| (0.0..=50.0).contains(percent)))
        .ok_or("expected a number from 0 to 50")
}

/// How to compress.
#[derive(clap::Args)]
pub struct Method {
    /// About as quick as zstd, and larger, above all for genes and haplotypes; also -1 to -3
    #[arg(long, conflicts_with = "best")]
    fast: bool,
    /// The strongest models; slower, and on genes many times slower to decode; also -9 to -22
    #[arg(long)]
    best: bool,
    #[command(flatten)]
    digit: Digit,
    /// What codes the streams [default: model; with --fast, zstd for headers and genes]
    #[arg(long, value_enum)]
    codec: Option<CodecName>,
    #[command(flatten)]
    recovery: Recovery,
    /// Do not decode what is written to compare it with the input
    #[arg(long)]
    no_verify: bool,
}

impl Method {
    pub fn over(&self, mut options: Options) -> Options {
        let named = (self.fast.then_some(Level::Fast)).or(self.best.then_some(Level::Best));
        if let Some(level) = named.or(self.digit.0) {
            options = options.level(level);
        }
        if let Some(name) = self.codec {
            options = options.codec(match name {
                CodecName::Model => Codec::Model,
                CodecName::Zstd => Codec::Zstd,
                CodecName::Bzip2 => Codec::Bzip2,
                CodecName::None => Codec::None,
            });
        }
        self.recovery.over(options).verify(!self.no_verify)
    }
}

/// gzip's `-1` to `-9`, of which the last counts.
struct Digit(Option<Level>);

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// Makes zstd's `-10` to `-22` into `-9`. The parser would take each digit for a flag.
pub fn shorten_levels(arguments: &mut [OsString], program: &Command) {
    let named = arguments
        .iter()
        .skip(1)
        .find_map(|it| program.find_subcommand(it));
    if !(named.unwrap_or(program).get_arguments()).any(|it| it.get_id() == "9") {
        return;
    }
    for argument in arguments.iter_mut().take_while(|it| *it != "--") {
        let Some(flags) = argument.to_str().and_then(|it| it.strip_prefix('-')) else {
            continue;
        };
        // Digits after any other letter are its value, as in `-T16`.
        let level = flags.trim_start_matches(['c', 'd', 'f', 'k', 'q']);
        let rest = level.trim_start_matches(|it: char| it.is_ascii_digit());
        if level.len() - rest.len() > 1 {
            *argument = format!("-{}9{rest}", &flags[..flags.len() - level.len()]).into();
        }
    }
}

impl clap::FromArgMatches for Digit {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = DIGITS.iter().position(|digit| matches.get_flag(digit));
        Ok(Self(given.map(|place| match place + 1 {
            ..=3 => Level::Fast,
            9 => Level::Best,
            _ => Level::Default,
        })))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|digit| *self = digit)
    }
}

impl clap::Args for Digit {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.into_iter().zip('1'..).map(|(name, digit)| {
            (Arg::new(name).short(digit).action(ArgAction::SetTrue))
                .hide(true)
                .overrides_with_all(DIGITS)
                .overrides_with_all(["fast", "best"])
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
