#lang racket/base
;; A value's type and parts, a page at a time, with handles to go deeper.

(require racket/list
         racket/set
         "channel.rkt"
         "fields.rkt"
         "forms.rkt"
         "printing.rkt"
         "questions.rkt"
         "reading.rkt"
         "request.rkt")

(provide inspect release hold let-go)

;;; Handles

(define handles (make-hasheqv))
(define last-handle 0)

(define (hold value)
  (define handle (atomically (set! last-handle (add1 last-handle)) last-handle))
  (hash-set! handles handle value)
  handle)

(define (held handle)
  (hash-ref handles handle (λ () (refuse 'not-found "there is no handle ~a. Inspect the code again." handle))))

(define (let-go handle)
  (hash-remove! handles handle))

(define (release message)
  (for ([handle (in-list (field-list message 'handle))]) (let-go (string->number handle))))

;;; Views. `part` takes an index, and gives a name paired with a value.

(struct view (type total part))

(define (indexed type total ref)
  (view type total (λ (index) (cons (number->string index) (ref index)))))

(define (listed type items)
  (define all (list->vector items))
  (indexed type (vector-length all) (λ (index) (vector-ref all index))))

(define (named type entries [name-text (λ (name) (format "~a" name))])
  (define all (list->vector entries))
  (view type (vector-length all) (λ (index) (cons (name-text (car (vector-ref all index))) (cdr (vector-ref all index))))))

(define atom-types
  `((,boolean? . "boolean") (,exact-integer? . "integer") (,number? . "number") (,char? . "character") (,symbol? . "symbol")
    (,keyword? . "keyword") (,void? . "void") (,path? . "path") (,port? . "port") (,procedure? . "procedure")))

(define (view-of value)
  (cond
    [(list? value) (listed "list" value)]
    [(pair? value) (named "pair" `((car . ,(car value)) (cdr . ,(cdr value))))]
    [(mpair? value) (named "mpair" `((mcar . ,(mcar value)) (mcdr . ,(mcdr value))))]
    [(vector? value) (indexed "vector" (vector-length value) (λ (index) (vector-ref value index)))]
    [(string? value) (indexed "string" (string-length value) (λ (index) (string-ref value index)))]
    [(bytes? value) (indexed "bytes" (bytes-length value) (λ (index) (bytes-ref value index)))]
    [(hash? value) (named "hash" (hash->list value) short-text)]
    [(or (set? value) (set-mutable? value) (set-weak? value)) (listed "set" (set->list value))]
    [(box? value) (named "box" `((value . ,(unbox value))))]
    [(parameter? value) (named "parameter" `((value . ,(value))))]
    [(syntax? value) (named "syntax" `((datum . ,(syntax-e value)) (place . ,(place-of value))))]
    [(struct-fields value) => (λ (found) (named (car found) (cdr found)))]
    [else (named (or (for/first ([type (in-list atom-types)] #:when ((car type) value)) (cdr type)) "object") '())]))

;;; The question

(define (value-of-code message)
  (define next-form (form-reader (field message 'code) 'code))
  (let next ([results (list (void))])
    (define form (next-form))
    (cond
      [(not (eof-object? form)) (next (evaluate-form form #:on-lasting void))]
      [(= (length results) 1) (first results)]
      [else results])))

(define (inspect message)
  (enter-asked-module! message)
  (define handle (number-field message 'handle))
  (define value (if handle (held handle) (value-of-code message)))
  (define shown (view-of value))
  (define offset (number-field message 'offset))
  (define parts
    (for/list ([index (in-range offset (min (view-total shown) (+ offset (number-field message 'limit))))])
      ((view-part shown) index)))
  ;; Printing may be interrupted, so it comes before any handle is made.
  (define text (short-text value))
  (define texts (map (λ (part) (short-text (cdr part))) parts))
  (hasheq 'handle (or handle (hold value))
          'type (view-type shown)
          'value text
          'total (view-total shown)
          'offset offset
          'parts (for/list ([part (in-list parts)] [text (in-list texts)])
                   (hasheq 'name (car part) 'value text 'handle (hold (cdr part))))))
