" What pages put in source buffers: a value beside its code, and problems.

" By session, the buffer whose virtual text says that its code waits in the debugger.
let s:halted = {}

function! s:Erase(buf) abort
  if bufloaded(a:buf)
    call lispmux#editor#Call('Erase', a:buf)
  endif
endfunction

function! s:Diagnose(page) abort
  let items = []
  for problem in a:page.problems
    let item = extend(lispmux#source#Item(problem, problem.message), {'type': problem.severity ==# 'error' ? 'E' : 'W'})
    call add(items, item)
    " An earlier value would stand on the same line as a diagnostic.
    call s:Erase(item.bufnr)
  endfor
  let kept = filter(lispmux#editor#Call('Problems'), {_, old -> old.type ==# 'W' && bufexists(old.bufnr)})
  for new in items
    call filter(kept, {_, old -> [old.bufnr, old.lnum, old.text] !=# [new.bufnr, new.lnum, new.text]})
  endfor
  for code in empty(kept) ? [] : get(a:page, 'settled', [])
    let buf = lispmux#source#Buffer(code.file)
    " A region of whole lines ends at the start of the next.
    let [first, last] = has_key(code, 'from') ? [code.from.line, code.to.line - (code.to.column == 1)] : [0, v:numbermax]
    call filter(kept, {_, old -> old.bufnr != buf || old.lnum < first || old.lnum > last})
  endfor
  call lispmux#editor#Call('Diagnose', items + kept)
endfunction

" It stays until the next result or edit.
function! s:Annotate(page, origin) abort
  let [buf, spans] = [lispmux#source#Buffer(a:page.inline.file), a:page.inline.spans]
  let tick = getbufvar(buf, 'changedtick')
  " After an edit, its line is that of another text.
  if getbufvar(buf, 'lispmux_sent') isnot tick || (get(a:origin, 'buf') == buf && a:origin.tick != tick)
    return
  endif
  call s:Erase(buf)
  call filter(s:halted, 'v:val != buf')
  if has_key(a:page, 'next')
    let s:halted[a:page.session] = buf
  endif
  if lispmux#settings#Get('inline')
    let words = ' ' .. lispmux#text#Fit(lispmux#text#Plain(spans), &columns)
    let lnum = min([a:page.inline.line, getbufinfo(buf)[0].linecount])
    let group = lispmux#text#Group(extend({'style': 'value'}, spans[0]))
    call lispmux#editor#Call('Annotate', buf, lnum, words, group)
    augroup lispmux_inline
      execute printf('autocmd! TextChanged,InsertEnter <buffer=%d> call s:Erase(%d)', buf, buf)
    augroup END
  endif
endfunction

function! lispmux#annotations#Update(page, origin) abort
  if keys(get(a:page, 'renews', {})) ==# ['id'] && has_key(s:halted, get(a:page, 'session', ' '))
    call s:Erase(remove(s:halted, a:page.session))
  endif
  if has_key(a:page, 'problems')
    call s:Diagnose(a:page)
  endif
  if has_key(a:page, 'inline')
    call s:Annotate(a:page, a:origin)
  endif
endfunction
