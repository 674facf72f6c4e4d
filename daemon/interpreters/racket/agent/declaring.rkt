#lang racket/base
;; A region that declares a module. Racket compiles it whole, and its forms run when it is instantiated.

(require racket/list
         "adapting.rkt"
         "gates.rkt"
         "languages.rkt"
         "modules.rkt"
         "names.rkt"
         "request.rkt"
         "roots.rkt")

(provide run-module)

(define (position-of form)
  (list (or (syntax-line form) 0) (or (syntax-column form) 0)))

(define (before? a b)
  (or (< (first a) (first b)) (and (= (first a) (first b)) (< (second a) (second b)))))

;; Calls `declare`, and instantiates the module. `forms` are those that were sent, and `end` is where they end, or #f.
;; A module prints the values of its forms. Those of the last, or with `on-values` of each, are taken instead.
;; With `spare?`, only its definitions run.
(define (run-module name declare forms #:end [end #f] #:on-values [on-values #f] #:spare? [spare? #f])
  (define file (path->text (source-file (root-of name))))
  (define starts (for/vector ([form (in-list forms)]) (position-of form)))
  (define total (vector-length starts))
  (define loader (current-thread))
  (define done 0)
  (define results '())
  (define (finish-forms! count)
    (for ([index (in-range done count)])
      (when on-values (on-values (reverse results)))
      (unless (= index (sub1 total)) (set! results '()))
      (set! done (add1 index))
      (note! 'forms done)))
  (define (running-index)
    (define mark (and (eq? (current-thread) loader) (continuation-mark-set-first #f running-form-key)))
    (define here (and mark (equal? (vector-ref mark 0) file) (list (vector-ref mark 1) (vector-ref mark 2))))
    (and here
         (not (and end (before? end here)))
         (for/last ([start (in-vector starts done)] [index (in-naturals done)] #:break (before? here start)) index)))
  (define ((take-or-print native-print) value)
    (define index (running-index))
    (when index (finish-forms! index))
    (if (and index (or on-values (= index (sub1 total))))
        (set! results (cons value results))
        (native-print value)))
  (define (count-completed raised)
    (finish-forms! (or (running-index) done))
    raised)
  (define (call-taking-values thunk)
    (configure-for! name)
    (parameterize ([current-print (take-or-print (current-print))])
      (call-with-exception-handler count-completed thunk)))
  ;; A module that has run before runs as it is declared. One that has not can only then say how it prints.
  (define (load)
    (call-taking-values declare)
    (call-taking-values (λ () (dynamic-require (module-path-of name) #f))))
  (call-loading name (λ ()
                       (cond
                         [spare? (call-sparing-file (root-of name) load)]
                         [(main? name) (load)]
                         [else (call-sparing-main load)])))
  (finish-forms! total)
  (reverse results))
