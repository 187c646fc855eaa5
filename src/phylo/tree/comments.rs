//! What programs keep in a tree's comments: its weight, and the support of its edges.

/// The keys under which MrBayes, BEAST, FigTree, NHX and others keep support, the likeliest first.
const SUPPORT_KEYS: [&str; 9] = [
    "prob",
    "posterior",
    "pp",
    "pp1",
    "bootstrap",
    "support",
    "bs",
    "b",
    "label",
];

/// The comments of `text`, without their brackets.
fn comments(text: &str) -> impl Iterator<Item = &str> {
    let opened = text.split('[').skip(1);
    opened.filter_map(|rest| Some(rest.split_once(']')?.0.trim()))
}

fn number(text: &str) -> Option<f64> {
    let number = text.trim().trim_matches('"').parse().ok();
    number.filter(|number: &f64| number.is_finite())
}

/// From `[&W 0.9]` or `[&W 1/3]` in the text that comes `before` a tree, or else from PHYLIP's
/// `[0.3333]` at the end of the `tree`. The error is a `&W` comment that holds no weight.
pub fn weight<'a>(before: &'a str, tree: &str) -> Result<Option<f64>, &'a str> {
    for comment in comments(before) {
        let value = comment.strip_prefix("&W").or(comment.strip_prefix("&w"));
        if let Some(value) = value.filter(|value| !value.starts_with(char::is_alphabetic)) {
            let (above, below) = value.split_once('/').unwrap_or((value, "1"));
            let weight = number(above.trim_start_matches([' ', '='])).zip(number(below));
            let weight = weight.map(|(above, below)| above / below);
            let weight = weight.filter(|weight| weight.is_finite() && *weight >= 0.0);
            return weight.map(Some).ok_or(comment);
        }
    }
    let ending = tree.trim_end().trim_end_matches(';').trim_end();
    let last = ending
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['));
    let last = last.filter(|(topology, _)| topology.trim_end().ends_with(')'));
    let weight = last.and_then(|(_, comment)| number(comment));
    Ok(weight.filter(|&weight| 0.0 < weight && weight <= 1.0))
}

/// From `[93]`, `[&prob=0.98]` or `[&&NHX:B=93]` in the text that follows an inner node.
pub fn support(after_node: &str) -> Option<f64> {
    after_node.find('[')?;
    let fields =
        || comments(after_node).flat_map(|comment| comment.split([',', ':', ';', '&', '\'']));
    let under = |key: &str| {
        let pairs = fields().filter_map(|field| field.split_once('='));
        let mut values = pairs.filter(|(own, _)| own.trim().eq_ignore_ascii_case(key));
        values.find_map(|(_, value)| number(value))
    };
    (SUPPORT_KEYS.into_iter().find_map(under)).or_else(|| comments(after_node).find_map(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_as_each_program_writes_them() {
        for (before, tree, expected) in [
            ("t [p = 0.9] = [&W 0.900000] ", "(a,b);", Ok(Some(0.9))),
            ("[&U] [&w 1/4]", "(a,b);", Ok(Some(0.25))),
            ("", "(a,b)[0.5000];", Ok(Some(0.5))),
            ("[&whole] [&R]", "(a,b)[-1234.5];", Ok(None)),
            ("", "(a,b):0[1];", Ok(None)),
            ("[&W 1/0]", "(a,b);", Err("&W 1/0")),
        ] {
            assert_eq!(weight(before, tree), expected, "{before}{tree}");
        }
    }

    #[test]
    fn support_as_each_program_writes_it() {
        for (text, expected) in [
            (
                "[&prob=9.8e-01,prob_stddev=0.1,prob(percent)=\"98\"]:1",
                Some(0.98),
            ),
            ("[&height_range={1,2},posterior=0.5]:2", Some(0.5)),
            (":1[93]", Some(93.0)),
            (":1[&&NHX:S=human:B=70]", Some(70.0)),
            (":1[&rate=0.3]", None),
        ] {
            assert_eq!(support(text), expected, "{text}");
        }
    }
}
