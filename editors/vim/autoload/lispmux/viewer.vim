" Shows any page, and follows any action; see docs/pages.md. An origin is what lispmux#source#Origin() gives.

" How many requests have yet to be answered.
let g:lispmux#viewer#open = 0

" The focus is only taken from a user who is still where they asked, and is not typing.
function! lispmux#viewer#Awaits(origin) abort
  return mode() ==# 'n' && getcmdwintype() ==# '' && index([a:origin.asker, a:origin.buf], bufnr()) >= 0
endfunction

function! s:Present(page, origin) abort
  let awaits = lispmux#viewer#Awaits(a:origin)
  if a:page.show ==# 'window'
    call lispmux#windows#Open(a:page, a:origin, awaits)
  elseif a:page.show ==# 'choice' && awaits
    let lines = filter(copy(a:page.lines), 'has_key(v:val, "action")')
    let labels = map(copy(lines), 'lispmux#text#Fit(lispmux#text#Plain(v:val.spans), &columns - 10)')
    call lispmux#editor#Call('Choose', a:page.id, labels, map(lines, 'v:val.action'), a:origin)
  elseif a:page.id ==# 'documentation' && awaits
    " Asking twice goes into it.
    if lispmux#popup#Close('beside') || !lispmux#popup#Beside(a:page.lines)
      call lispmux#windows#Open(a:page, a:origin, 1)
    endif
  endif
endfunction

" With no origin, nobody asked for the page, and it only changes what is already there.
function! lispmux#viewer#Show(page, origin = {}) abort
  call lispmux#sessions#Note(a:page)
  call lispmux#annotations#Update(a:page, a:origin)
  if has_key(a:page, 'renews') && lispmux#windows#IsOpen(a:page.renews.id)
    if has_key(a:page.renews, 'action')
      call lispmux#viewer#Renew(a:page.renews.action)
    else
      call lispmux#windows#Close(a:page.renews.id)
    endif
  endif
  if lispmux#windows#IsOpen(a:page.id) && (a:page.show !=# 'window' || empty(a:origin))
    call lispmux#windows#Draw(a:page)
  elseif !empty(a:origin) && getcmdwintype() ==# ''
    call s:Present(a:page, a:origin)
  endif
  if !empty(a:origin) && a:page.id !=# 'documentation'
    call lispmux#output#Conclude(a:page)
    call lispmux#popup#Echo(get(a:page, 'code') ? [{'text': ''}] : a:page.echo)
    let next = get(a:page, 'next', {})
    if !empty(next) && (!has_key(next, 'place') || lispmux#viewer#Awaits(a:origin))
      call s:Follow(next, a:origin)
    endif
  endif
endfunction

function! s:Answered(origin, Prepare, answer) abort
  let g:lispmux#viewer#open -= 1
  if has_key(a:answer, 'error')
    return lispmux#popup#Error(a:answer.error.message)
  endif
  let result = a:answer.result
  call a:Prepare(result)
  if has_key(result, 'page')
    call lispmux#viewer#Show(result.page, a:origin)
  endif
  if get(result, 'status', '') ==# 'exited'
    call lispmux#popup#Error(lispmux#text#Plain(result.page.echo))
  endif
endfunction

" `Prepare` sees the result before its page is shown.
function! lispmux#viewer#Request(method, params, origin, Prepare = {-> 0}) abort
  let g:lispmux#viewer#open += 1
  call lispmux#popup#Rearm()
  call lispmux#bridge#Send(a:method, a:params, function('s:Answered', [a:origin, a:Prepare]))
endfunction

function! s:Jump(place, origin) abort
  " Vim would not tell of this move until the next key.
  call lispmux#popup#Dismiss()
  if !win_gotoid(a:origin.win) || lispmux#source#IsOurs()
    aboveleft split
  endif
  call settagstack(win_getid(), {'items': [{'tagname': expand('<cword>'), 'from': [bufnr()] + getpos('.')[1 :]}]}, 't')
  let buf = lispmux#source#Buffer(a:place.file)
  normal! m'
  call setbufvar(buf, '&buflisted', 1)
  execute 'hide buffer' buf
  call cursor(a:place.line, lispmux#text#Column(getline(a:place.line), a:place.column))
  normal! zv
endfunction

function! s:Follow(action, origin) abort
  if has_key(a:action, 'place')
    call s:Jump(a:action.place, a:origin)
  elseif has_key(a:action, 'url')
    call lispmux#editor#Call('Browse', a:action.url)
    call lispmux#popup#Echo([{'text': a:action.url, 'style': 'place'}], 1)
  elseif has_key(a:action, 'copy')
    for register in has('clipboard') ? ['+', '"'] : ['"']
      call setreg(register, a:action.copy)
    endfor
  elseif has_key(a:action, 'session')
    call win_gotoid(a:origin.win)
    call lispmux#sessions#Point(a:action.session)
  else
    let given = filter(copy(a:action), {key -> key ==# 'answer' || key ==# 'at'})
    call lispmux#viewer#Request('follow', extend(given, {'action': a:action.follow, 'cwd': getcwd()}), a:origin)
  endif
endfunction

" Follows an action that the user chose, once they have given what it needs.
function! lispmux#viewer#Act(action, origin) abort
  if has_key(a:action, 'prompt') && !has_key(a:action, 'answer')
    call lispmux#editor#Call('Ask', a:action.prompt .. ': ', a:action, a:origin)
  elseif !has_key(a:action, 'confirm') || confirm(a:action.confirm, "&Yes\n&No", 2) == 1
    call lispmux#output#Begin()
    call s:Follow(a:action, a:origin)
  endif
endfunction

" Follows an action that nobody waits for. If it is out of date by now, so is what it would show.
function! lispmux#viewer#Renew(action) abort
  if !empty(a:action) && lispmux#bridge#Connected()
    call lispmux#bridge#Send('follow', {'action': a:action.follow},
          \ {answer -> has_key(answer, 'result') && lispmux#viewer#Show(answer.result.page)})
  endif
endfunction
