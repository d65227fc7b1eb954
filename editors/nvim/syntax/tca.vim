" Vim syntax file
" Language: TCA, timed contracts

if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

let s:cpoptions = &cpoptions
set cpoptions&vim

syntax case match
syntax iskeyword @,48-57,_,192-255
syntax spell notoplevel
" Only a list that is continued after a comma spans lines.
syntax sync minlines=200

" \s and skipwhite leave out the spaces that word processors insert.
let s:blanks = ' \t\u00a0\u2000-\u200b\u202f\u205f\u3000'
let s:gap = '[' . s:blanks . ']*'
" \> would also match where the script changes inside a name.
let s:end = '\k\@!'
let s:no_dot = '\%(' . s:gap . '\.\)\@!'
" A word that begins a statement is followed by more, and is not the party of a norm.
let s:more = '\ze' . s:gap . '\%(\%(must\|may\)' . s:end . s:gap . '\k\)\@!\%(\k\|["“”„]\)'
let s:units = '\%(ms\|s\|seconds\=\|min\|minutes\=\|h\|hours\=\|d\|days\=\|w\|weeks\='
      \ . '\|mo\|months\=\|quarters\=\|y\|yr\|years\=\)'

function! s:OneOf(words) abort
  return '\%(' . join(split(a:words), '\|') . '\)' . s:end
endfunction

function! s:Match(group, pattern, options) abort
  execute 'syntax match' a:group '/' . a:pattern . '/' a:options
endfunction

" Many names may be keywords, and :syntax keyword would outrank every match.
function! s:Words(group, words, options) abort
  call s:Match(a:group, s:OneOf(a:words), a:options)
endfunction

" Defines what matches only as the nextgroup of something else.
function! s:Next(group, pattern, options) abort
  call s:Match(a:group, s:gap . a:pattern, 'contained ' . a:options)
endfunction

" Defines what a name may follow. Only a reserved word is a keyword there.
function! s:Lead(group, pattern) abort
  call s:Match(a:group, a:pattern . s:gap, 'nextgroup=@tcaOperand')
endfunction

" Defines a statement whose rest has no keywords. A comma keeps it open until its next item.
function! s:List(region, group, start, items) abort
  execute 'syntax region' a:region 'matchgroup=' . a:group 'start=/' . a:start . '/ end=/$\|\ze[;}\r]/'
        \ 'contains=tcaContinuation,tcaString,@tcaComments,' . a:items
endfunction

syntax cluster tcaValues contains=tcaVariable,tcaNow,tcaBoolean,tcaNumber,tcaDate,tcaOperator
syntax cluster tcaOperand contains=@tcaValues,tcaParty,tcaOperandPlace,tcaKeyword,tcaLogic

" Later definitions win. This one takes any other word whole, so none starts inside a word.
syntax match tcaVariable /\k\+/
call s:Words('tcaBoolean', 'true false yes no', '')
call s:Words('tcaNow', 'now', '')
call s:Lead('tcaOperator', '\%([<>=!]=\|[-+<>=≤≥≠−]\)')
syntax match tcaDelimiter /[{}),:;]/
call s:Lead('tcaDelimiter', '(')

" Events, and what happens to a place
call s:Match('tcaParty', '\k\+\ze' . s:gap . '\.', 'nextgroup=tcaEventDot')
call s:Next('tcaEventDot', '\.', 'nextgroup=tcaAction')
let s:change = '\%(starts\|ends\|is' . s:gap . 'breached\|applies\)' . s:end
let s:changing_place = '\%(not' . s:end . '\)\@!\k\+' . s:end
      \ . '\ze\%(' . s:gap . '\.' . s:gap . '\k\+' . s:end . '\)\=' . s:gap . s:change
call s:Match('tcaChangingPlace', s:changing_place, 'nextgroup=tcaChangingDot,tcaChange')
call s:Next('tcaChangingDot', '\.', 'nextgroup=tcaChangingState')
call s:Next('tcaChangingState', '\k\+', 'nextgroup=tcaChange')
call s:Next('tcaChange', s:change, '')

" Reserved words
call s:Words('tcaDeclaration', 'contract exclusive', '')
call s:Words('tcaModifier', 'initial persistent', '')
call s:Lead('tcaKeyword', s:OneOf('after until within for on timeout when'))
call s:Lead('tcaLogic', s:OneOf('and or not'))
call s:Match('tcaOperandPlace', s:changing_place, 'contained nextgroup=tcaChangingDot,tcaChange')

" Words that may also be names
call s:Match('tcaDeclaration', s:OneOf('import once') . s:more, '')
call s:Match('tcaDeclaration', 'terminates' . s:end . '\ze' . s:gap . 'on' . s:end, '')
call s:Match('tcaDeclaration', 'calendar\ze' . s:gap . '\%({\|\/\/\|\r\|$\)', '')
call s:Match('tcaModifier', s:OneOf('changing replace') . s:more, '')
call s:Match('tcaContextual', s:OneOf('zone attempt') . s:more, '')
call s:Match('tcaContextual', 'roll' . s:end . s:gap . 'forward' . s:end, '')
call s:Match('tcaContextual', s:OneOf('wait to promptly before renewing otherwise only surviving times') . s:no_dot, '')
call s:Lead('tcaContextual', s:OneOf('from if while unless without with by never sometimes') . s:no_dot)
" `any` is a name where a word follows that can come after one.
let s:after_a_name = s:OneOf('after and applies before ends for if is may must notwithstanding or otherwise renewing '
      \ . 'starts subject surviving unless until when while within')
call s:Lead('tcaLogic', 'any' . s:end . '\%(' . s:gap . '\%((\|\%(' . s:after_a_name . '\|\d\)\@!\k\)\)\@=')
" `each` is the name of a length where a word follows that can come after one.
let s:after_a_length = s:OneOf('if notwithstanding only otherwise renewing subject surviving unless until when while')
let s:each = 'for' . s:end . s:gap . 'each' . s:end . '\%(' . s:gap . '\%(' . s:after_a_length . '\)\@!\k\)\@='
call s:Match('tcaContextual', s:each, 'nextgroup=tcaKind')
call s:Next('tcaKind', '\k\+', '')
call s:Match('tcaContextual', '\%(subject' . s:gap . 'to\|notwithstanding\)' . s:end . s:no_dot, 'nextgroup=tcaPlace')

" Duties
call s:Match('tcaParty', '\k\+' . s:end . '\ze' . s:gap . s:OneOf('must may'),
      \ 'nextgroup=tcaObligation,tcaProhibition,tcaPermission')
call s:Next('tcaObligation', 'must', 'nextgroup=tcaChoice')
call s:Next('tcaProhibition', 'must' . s:gap . 'not' . s:end, 'nextgroup=tcaAction')
call s:Next('tcaPermission', 'may', 'nextgroup=tcaAction')
call s:Next('tcaAction', '\k\+', '')
call s:Next('tcaChoice', '\k\+', 'nextgroup=tcaChoiceOr')
call s:Next('tcaChoiceOr', 'or' . s:end, 'nextgroup=tcaChoice')

" Names of rules, periods, sections, clauses, states, claims and scenarios
call s:Words('tcaDeclaration', 'rule clause state scenario', 'nextgroup=tcaName')
call s:Match('tcaDeclaration', s:OneOf('period section claim remove') . s:more, 'nextgroup=tcaName')
syntax match tcaOperator /->\|→/ nextgroup=tcaName
call s:Next('tcaName', '\k\+', '')

call s:Words('tcaDeclaration', 'allow', 'nextgroup=tcaPlace')
call s:Next('tcaPlace', '\k\+', 'nextgroup=tcaPlaceDot,tcaWith,tcaPlaceAnd')
call s:Next('tcaPlaceDot', '\.', 'nextgroup=tcaPlace')
call s:Next('tcaWith', 'with' . s:end, 'nextgroup=tcaPlace')
call s:Next('tcaPlaceAnd', 'and' . s:end, 'nextgroup=tcaPlace')

" Lists
call s:List('tcaParties', 'tcaDeclaration', 'party' . s:end, 'tcaListedParty')
call s:List('tcaParties', 'tcaDeclaration', s:OneOf('role') . s:more, 'tcaListedParty,tcaRoleColon')
call s:List('tcaActions', 'tcaDeclaration', 'action' . s:end, 'tcaListedAction,tcaListedEach')
call s:List('tcaNames', 'tcaDeclaration', s:OneOf('clock const'), '@tcaValues')
call s:List('tcaNames', 'tcaDeclaration', s:OneOf('event fact') . s:more, '@tcaValues,tcaFactColon,tcaListedEach')
call s:List('tcaNames', 'tcaKeyword', 'reset' . s:end, '@tcaValues')
call s:List('tcaSettings', 'tcaKeyword', s:OneOf('given set') . s:more, '@tcaValues')
call s:List('tcaSettings', 'tcaKeyword', s:OneOf('holidays workdays') . s:more, '@tcaValues,tcaCalendarWord')
call s:List('tcaWeekend', 'tcaKeyword', s:OneOf('weekend hours') . s:more, 'tcaVariable,tcaWeekday,tcaDate,tcaCalendarWord')
" What follows the colon of a definition is no list.
call s:Match('tcaDeclaration', s:OneOf('event condition') . '\ze' . s:gap . '\k\+' . s:gap . ':', 'nextgroup=tcaDefined')
call s:Next('tcaDefined', '\k\+', 'nextgroup=tcaDefiningColon')
call s:Next('tcaDefiningColon', ':' . s:gap, 'nextgroup=@tcaOperand')
execute 'syntax region tcaRoleColon matchgroup=tcaDelimiter start=/:/'
      \ 'end=+\ze[^' . s:blanks . '\r/]+ contained contains=@tcaComments'
syntax match tcaListedParty /\k\+/ contained
syntax match tcaListedAction /\k\+/ contained
call s:Match('tcaListedEach', s:each, 'contained nextgroup=tcaKind')
syntax match tcaFactColon /:/ contained nextgroup=tcaFactKind
call s:Next('tcaFactKind', s:OneOf('number date') . '\%(' . s:gap . ',\)\@!', '')
call s:Words('tcaWeekday', 'monday tuesday wednesday thursday friday saturday sunday none', 'contained')
call s:Words('tcaCalendarWord', 'to only except', 'contained')
execute 'syntax region tcaContinuation matchgroup=tcaDelimiter start=/,/'
      \ 'end=+\ze[^' . s:blanks . '\r/]+ contained contains=@tcaComments'

" A unit may run into a digit only when attached, as in `1d12h`.
" A word before a dot is a party, as in the step `5 d.pay`.
syntax match tcaNumber /\d\+\%(\.\d\+\)\=/ nextgroup=tcaUnit
call s:Next('tcaUnit', '\%(' . s:OneOf('business working calendar') . s:gap . '\)\=' . s:units . s:end . s:no_dot, '')
call s:Match('tcaUnit', s:units . '\ze\d', 'contained')
syntax match tcaDate /\d\{4}-\d\d-\d\d\d\@!\%(T\d[0-9:.]*\%(Z\|[-+]\d[0-9:]*\)\=\)\=\|\d\d\=:\d\d/

let s:verdict = s:OneOf('ok breach violation conflict')
call s:Match('tcaContextual', 'expect' . s:end . '\ze' . s:gap . s:verdict, 'nextgroup=tcaVerdict')
call s:Next('tcaVerdict', s:verdict, '')

" Vim counts a byte-order mark as part of a word.
syntax match tcaByteOrderMark /\%ufeff/

" A lone CR ends a line too, and stays in the buffer unless 'fileformats' has mac.
" Without excludenl, a string that ends its line would carry a list on to the next.
syntax region tcaString start=/"/ skip=/\\./ excludenl end=/"\|\r\|$/ contains=tcaEscape,@Spell
syntax region tcaString start=/[“”„]/ skip=/\\./ excludenl end=/["“”]\|\r\|$/ contains=tcaEscape,@Spell
syntax match tcaEscape /\\["\\]/ contained
syntax match tcaComment +//[^\r]*+ contains=@Spell
syntax match tcaDocComment +////\@![^\r]*+ contains=@Spell
syntax cluster tcaComments contains=tcaComment,tcaDocComment

highlight default link tcaObligation Statement
highlight default link tcaProhibition Exception
highlight default link tcaPermission Conditional
highlight default link tcaDeclaration Keyword
highlight default link tcaKeyword Keyword
highlight default link tcaLogic Keyword
highlight default link tcaModifier StorageClass
highlight default link tcaParty Type
highlight default link tcaAction Function
highlight default link tcaName Identifier
highlight default link tcaNow Special
highlight default link tcaBoolean Boolean
highlight default link tcaVerdict Constant
highlight default link tcaNumber Number
highlight default link tcaUnit Number
highlight default link tcaString String
highlight default link tcaEscape SpecialChar
highlight default link tcaComment Comment
highlight default link tcaDocComment SpecialComment
highlight default link tcaOperator Operator
highlight default link tcaDelimiter Delimiter

highlight default link tcaListedParty tcaParty
highlight default link tcaListedAction tcaAction
highlight default link tcaChoice tcaAction
highlight default link tcaPlace tcaName
highlight default link tcaChangingPlace tcaName
highlight default link tcaOperandPlace tcaName
highlight default link tcaChangingState tcaName
highlight default link tcaContextual tcaKeyword
highlight default link tcaListedEach tcaKeyword
highlight default link tcaChange tcaKeyword
highlight default link tcaCalendarWord tcaKeyword
highlight default link tcaWith tcaKeyword
highlight default link tcaChoiceOr tcaLogic
highlight default link tcaPlaceAnd tcaLogic
highlight default link tcaFactKind tcaVerdict
highlight default link tcaWeekday tcaVerdict
highlight default link tcaDate tcaNumber
highlight default link tcaEventDot tcaDelimiter
highlight default link tcaPlaceDot tcaDelimiter
highlight default link tcaChangingDot tcaDelimiter
highlight default link tcaFactColon tcaDelimiter
highlight default link tcaDefiningColon tcaDelimiter

let b:current_syntax = 'tca'

let &cpoptions = s:cpoptions
unlet s:cpoptions
