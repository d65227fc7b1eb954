//! What could stand at a point of a statement. The grammar collects it, for messages and for completion.

use super::keywords::Keyword;
use super::lexer::Kind;

macro_rules! roles {
    ($($(#[$doc:meta])* $variant:ident $words:literal)*) => {
        /// What a name would be for. Which declarations can fill a role is not syntax.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Role {
            $($(#[$doc])* $variant,)*
        }

        impl Role {
            pub const ALL: &[Role] = &[$(Role::$variant,)*];

            /// As it stands after "expected".
            pub fn words(self) -> &'static str {
                match self {
                    $(Role::$variant => $words,)*
                }
            }
        }
    };
}

roles! {
    /// The name that the statement declares.
    NewName "a name"
    Party "a party"
    Action "an action"
    /// In a step: an event, or the party before a dot.
    Event "an event such as `Buyer.pay`"
    /// The first name of a trigger.
    Trigger "an event such as `Buyer.pay`"
    /// The first name of a test.
    Test "a fact, a period or an event"
    /// After the dot of a trigger or a test: an action or a state.
    Member "an action or a state"
    /// A rule, a section or a clause.
    Place "a rule, a section or a clause"
    Period "a period"
    State "a state"
    /// A constant.
    Duration "a duration"
    Clock "a clock"
    Fact "a fact"
    /// After `for each`.
    Kind "a kind such as `invoice`"
    /// In a step: the key of an instance.
    Key "a key such as `I1`"
    /// After a comparison's operator: a constant, or a value of the fact.
    Bound "a duration or a value"
    /// One of a fact's values.
    Value "a value"
    /// After `remove`.
    Imported "an imported constant, rule, period or clause"
}

/// A set of keywords, other tokens and roles of names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Expected {
    /// Two words, since a `u128` would pad every failure of the parser.
    keywords: [u64; 2],
    kinds: u32,
    roles: u32,
}

const _: () = assert!(Keyword::ALL.len() <= 2 * u64::BITS as usize);
const _: () = assert!(Kind::COUNT <= u32::BITS as usize);
const _: () = assert!(Role::ALL.len() <= u32::BITS as usize);

impl From<Keyword> for Expected {
    fn from(keyword: Keyword) -> Expected {
        let mut keywords = [0; 2];
        keywords[keyword as usize / 64] = 1 << (keyword as u32 % 64);
        Expected { keywords, ..Expected::default() }
    }
}

impl From<Kind> for Expected {
    fn from(kind: Kind) -> Expected {
        Expected { kinds: 1 << kind as u32, ..Expected::default() }
    }
}

impl From<Role> for Expected {
    fn from(role: Role) -> Expected {
        Expected { roles: 1 << role as u32, ..Expected::default() }
    }
}

impl std::ops::BitOr for Expected {
    type Output = Expected;
    fn bitor(self, other: Expected) -> Expected {
        Expected {
            keywords: [self.keywords[0] | other.keywords[0], self.keywords[1] | other.keywords[1]],
            kinds: self.kinds | other.kinds,
            roles: self.roles | other.roles,
        }
    }
}

impl Expected {
    pub fn has_keyword(self, keyword: Keyword) -> bool {
        self.keywords[keyword as usize / 64] & (1 << (keyword as u32 % 64)) != 0
    }

    pub fn has_kind(self, kind: Kind) -> bool {
        self.kinds & (1 << kind as u32) != 0
    }

    pub fn has_role(self, role: Role) -> bool {
        self.roles & (1 << role as u32) != 0
    }

    pub fn keywords(self) -> impl Iterator<Item = Keyword> {
        Keyword::ALL.iter().copied().filter(move |&keyword| self.has_keyword(keyword))
    }

    pub fn roles(self) -> impl Iterator<Item = Role> {
        Role::ALL.iter().copied().filter(move |&role| self.has_role(role))
    }
}
