#lang racket/base
;; Runs a file's tests as `raco test` would. Racket instantiates a module once, so each run declares the compiled
;; tests anew, under a name of their own. The session's module is left as it is, and `sync` never runs a check.

(require "channel.rkt"
         "declarations.rkt"
         "frameworks.rkt"
         "loader.rkt"
         "modules.rkt"
         "names.rkt"
         "request.rkt"
         "roots.rkt"
         "sources.rkt")

(provide run-tests)

;;; Compiled tests are kept while only functions change around them. `starts` are the lines that their forms were on.

(struct kept (print epoch code starts))

(define all-kept (make-hash))

(define (compiled-tests path text message)
  (define old (hash-ref all-kept path #f))
  (refresh-all!)
  (unless (and old (equal? (kept-print old) (field message 'print)) (= (kept-epoch old) (declarations-epoch)))
    (define code (compiled-file path text))
    (hash-set! all-kept path (kept (field message 'print) (declarations-epoch) code (numbers message 'start))))
  (hash-ref all-kept path))

(define (numbers message name)
  (map string->number (field-list message name)))

(define (line-mover before now)
  (define shifts (reverse (map (λ (old new) (cons old (- new old))) before now)))
  (if (equal? before now)
      values
      (λ (line) (+ line (cdr (or (findf (λ (shift) (<= (car shift) line)) shifts) '(0 . 0)))))))

;;; Declaring. Each gives the module to instantiate. One that has run before runs as it is declared.

(define (declare-as! name path code)
  (parameterize ([current-module-declare-name (make-resolved-module-path name)]
                 [current-module-declare-source (source-file path)]
                 [current-load-relative-directory (folder-of path)]
                 [declaring? code])
    (eval code)))

(define (test-submodule code)
  (findf (λ (one) (equal? (cdr (module-compiled-name one)) '(test)))
         (append (module-compiled-submodules code #t) (module-compiled-submodules code #f))))

(define (declare-inner! path code)
  (define name '|test (lispmux)|)
  (define tests (test-submodule code))
  (declare-as! path path (module-compiled-name tests (list (car (module-compiled-name tests)) name)))
  `(submod ,path ,name))

(define (declare-whole! path code)
  (define name (bytes->path (bytes-append (path->bytes path) #" (tests)")))
  (declare-as! name path code)
  (if (test-submodule code) `(submod ,name test) name))

;;; Running

(define (call-without-exit thunk)
  (define runner (current-thread))
  (let/ec leave
    (parameterize ([exit-handler (λ (status) (if (eq? (current-thread) runner) (leave status) (kill-thread (current-thread))))])
      (thunk)
      0)))

(define (run-tests message)
  (define path (known-path (text->path (field message 'file))))
  (define text (source-text path))
  (unless (field message 'path)
    (refuse 'usage "this file is no module, so it has no tests to run. Give it a #lang line."))
  (when (field message 'inner) (demand-namespace path))
  (define tests (compiled-tests path text message))
  (define code (kept-code tests))
  (define declare (if (and (field message 'inner) (test-submodule code)) declare-inner! declare-whole!))
  (at-top-level
   (define-values (status failed?)
     (parameterize ([current-directory (folder-of path)] [current-command-line-arguments (vector)])
       (call-hearing-checks message path (line-mover (kept-starts tests) (numbers message 'start))
                            (λ () (call-without-exit (λ () (dynamic-require (declare path code) #f)))))))
   (when (and (byte? status) (positive? status) (not failed?) (not (field message 'lines)))
     (refuse 'exit "the file exited with ~a, though no test had failed." status)))
  (hasheq))
