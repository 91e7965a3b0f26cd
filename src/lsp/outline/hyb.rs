//! The outline of a `.hyb` text.

use std::ops::Range;

use super::pieces::{Group, Piece, Role, extent, groups, name_of, nesting, pieces};
use super::{Declaration, Kind, Outline};
use crate::syntax::hyb::lexer::Token;

pub fn outline(text: &str) -> Outline {
    let (mut outline, mut owner) = (Outline::default(), None);
    let pieces = pieces(text);
    for (index, piece) in pieces.iter().enumerate() {
        // What is being typed at its end belongs to it.
        let reach = pieces.get(index + 1).map_or(text.len(), |next| next.range().start);
        let mut declare = |name: Token, kind: Kind, summary: Option<String>| {
            let (at, owner) = (extent(&[name]), owner.filter(|_| kind != Kind::Space));
            let declaration =
                Declaration::new(name_of(&name).unwrap_or_default(), kind, at, piece.range(), owner);
            outline.declarations.push(Declaration { summary, ..declaration });
        };
        match (piece.role, piece.name()) {
            (Role::Header, Some(name)) => declare(name, Kind::Space, Some(text[piece.range()].into())),
            (Role::Def, Some(name)) => declare(name, Kind::Function, None),
            (Role::Program, Some(name)) => declare(name, Kind::Program, None),
            (Role::Assumes, Some(name)) => declare(name, Kind::Assumption, None),
            (Role::Lemma, Some(name)) => declare(name, Kind::Lemma, None),
            (Role::Enum, Some(name)) => {
                declare(name, Kind::Enumeration, None);
                piece.declared().into_iter().skip(1).for_each(|member| declare(member, Kind::Member, None));
            }
            (Role::Constants | Role::Variables, _) => {
                let kind = if piece.role == Role::Constants { Kind::Constant } else { Kind::Variable };
                let keyword = &text[extent(&piece.tokens[..1])];
                for (name, typed) in groups(&piece.tokens[1..]).flat_map(|group| typed_names(text, group)) {
                    declare(name, kind, Some(format!("{keyword} {typed}")));
                }
            }
            (Role::Import, _) if let [_, quoted] = piece.tokens[..] => {
                outline.imports.push((text[extent(&[quoted])].trim_matches('"').into(), extent(&[quoted])));
            }
            _ => {}
        }
        if piece.role == Role::Header {
            owner = piece.name().map(|_| outline.declarations.len() - 1);
        }
        if let Some(space) = owner.map(|owner| &mut outline.declarations[owner]) {
            space.whole.end = if piece.role == Role::End { piece.range().end } else { reach };
            let parents = piece.tokens.iter().skip(3).filter(|_| piece.role == Role::Header);
            space.parents.extend(parents.filter_map(name_of).map(String::from));
        }
        owner = owner.filter(|_| piece.role != Role::End);
        locals(text, piece, reach, &mut outline.declarations);
        outline.citations.extend(citations(&piece.tokens, reach));
    }
    outline
}

/// Each name, with the text `name : T`.
fn typed_names<'a>(
    text: &'a str,
    Group { names, rest }: Group,
) -> impl Iterator<Item = (Token, String)> + use<'a> {
    let typed = if rest.is_empty() { ": real" } else { &text[extent(rest)] };
    names.into_iter().map(move |name| (name, format!("{} {typed}", &text[extent(&[name])])))
}

/// The tokens up to the bracket that closes round them.
fn enclosed(tokens: &[Token]) -> &[Token] {
    let mut depth = 0;
    let closes = |&token: &Token| {
        depth += nesting(token);
        depth < 0
    };
    &tokens[..tokens.iter().position(closes).unwrap_or(tokens.len())]
}

/// Parameters, bound variables, and the names that steps give.
fn locals(text: &str, piece: &Piece, reach: usize, found: &mut Vec<Declaration>) {
    let (tokens, whole) = (&piece.tokens[..], piece.range().start..reach);
    let local = |name: Token, summary: String, seen: Range<usize>| {
        Declaration::local(name_of(&name).unwrap_or_default(), extent(&[name]), summary, seen)
    };
    if piece.name().is_some() && tokens.get(2).is_some_and(|token| token.is("(")) {
        let parameters = groups(enclosed(&tokens[3..])).flat_map(|group| typed_names(text, group));
        found.extend(parameters.map(|(name, typed)| local(name, typed, whole.clone())));
    }
    for (index, pair) in tokens.windows(2).enumerate().filter(|(_, pair)| pair[1].is_name()) {
        let (word, name, rest) = (pair[0], pair[1], &tokens[index + 1..]);
        let is_before = |mark: &str| rest.get(1).is_some_and(|token| token.is(mark));
        let line = || text[word.span.start..piece.range().end].lines().next().unwrap_or_default().into();
        if ["forall", "exists", "obtain"].iter().any(|it| word.is(it)) {
            let closer = rest.get(enclosed(rest).len()).filter(|_| !word.is("obtain"));
            let seen = word.span.start..closer.map_or(reach, |closer| closer.span.start);
            let bound = binders(text, enclosed(rest)).into_iter();
            found.extend(bound.map(|(name, typed)| local(name, typed, seen.clone())));
        } else if word.is("have") && is_before(":") {
            found.push(Declaration { kind: Kind::Assumption, ..local(name, line(), name.span.start..reach) });
        } else if (word.is("let") && is_before("="))
            || (word.is("ghost") && is_before("'"))
            || word.is("time")
        {
            found.push(local(name, line(), whole.clone()));
        }
    }
}

/// `x, y : T, z in S,` before a formula.
fn binders(text: &str, mut tokens: &[Token]) -> Vec<(Token, String)> {
    let mut found = Vec::new();
    loop {
        let listed = tokens.iter().take_while(|token| token.is_name() || token.is(",")).count();
        let (names, rest) = tokens.split_at(listed);
        if !rest.first().is_some_and(|sign| sign.is(":") || (sign.is("in") && found.is_empty())) {
            return found;
        }
        let mut depth = 0;
        let goes_on = |&&token: &&Token| {
            depth += nesting(token);
            depth > 0 || !token.is(",")
        };
        let (rest, after) = rest.split_at(rest.iter().take_while(goes_on).count());
        let names = names.iter().copied().filter(|token| token.is_name()).collect();
        found.extend(typed_names(text, Group { names, rest }));
        tokens = after;
    }
}

/// From each `using`, `use` or `from` to the end of its names, without their arguments.
fn citations(tokens: &[Token], reach: usize) -> Vec<Range<usize>> {
    let (mut found, mut is_list, mut in_ghost) = (Vec::new(), false, false);
    let mut index = 0;
    while let Some(&token) = tokens.get(index) {
        index += 1;
        in_ghost = token.is("ghost") || (in_ghost && !token.is("}"));
        is_list = token.is("using") || (token.is("from") && !in_ghost) || (is_list && token.is(","));
        if is_list || token.is("use") {
            let is_path = |&(at, it): &(usize, &Token)| if at % 2 == 0 { it.is_name() } else { it.is(".") };
            index += tokens[index..].iter().enumerate().take_while(is_path).count();
            let is_whole = tokens[index - 1].is_name() && tokens[index - 1].span.start != token.span.start;
            let next = tokens.get(index).map_or(reach, |next| next.span.start);
            found.push(token.span.end..if is_whole { tokens[index - 1].span.end } else { next });
            if tokens.get(index).is_some_and(|token| token.is("(")) {
                index += enclosed(&tokens[index + 1..]).len() + 2;
            }
        }
    }
    found
}
